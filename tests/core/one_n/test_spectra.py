"""Difference tables and Walsh spectra."""

import numpy as np
import pytest

from revca._core.one_n import spectra
from revca._runtime.kernel import forced


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("mask", [1, 40, 77, 127])
def test_spectra_find_their_peak_in_any_block(monkeypatch, compiled, mask):
    monkeypatch.setattr(spectra, "_BLOCK", 1)
    monkeypatch.setattr(spectra, "_ENTRIES_PER_REPORT", 70 * 128)
    rng, x = np.random.default_rng(mask), np.arange(128)
    table = rng.permutation(128)
    signs = 1 - 2 * (np.bitwise_count(x[:, None] & x) & 1).astype(int)
    with forced(compiled=compiled):
        assert spectra.linearity(table) == np.abs(signs @ signs[table])[:, 1:].max()
        differences = (np.bincount(table ^ table[x ^ a]).max() for a in x[1:])
        assert spectra.differential_uniformity(table) == max(differences)
        # Make one difference, and then one component, constant.
        assert spectra.differential_uniformity(table[np.minimum(x, x ^ mask)]) == 128
        assert spectra.linearity(table ^ (signs[mask, table] < 0) * (mask & -mask)) == 128
