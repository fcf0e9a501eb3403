"""Bit slicing."""

import numpy as np
import pytest
from by_definition import stage_for

from revca._core.one_n import enumeration, images


@pytest.mark.parametrize(("n", "block_bits"), [(6, 6), (9, 6), (17, 14)])
@pytest.mark.parametrize(
    ("text", "boundary"), [("30,0,255,45", "null"), ("x0 + x1*x3", "periodic")]
)
def test_all_images_in_several_blocks(monkeypatch, text, boundary, n, block_bits):
    monkeypatch.setattr(images, "_BLOCK_BITS", block_bits)
    circuit = stage_for(text, n, boundary)
    expected = enumeration.images(circuit)
    assert np.array_equal(images.all_images(circuit), expected)
