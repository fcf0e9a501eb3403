"""What revca assumes of Numba, and how it guards Numba's cache."""

import errno
import importlib.util
import os
import sys

import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from revca._runtime.kernel import forced

KERNELS = """
from revca._runtime.kernel import helper, kernel

@helper
def difference(cells):
    return int(cells[0]) - int(cells[1])

@kernel
def differences(cells):
    return int(cells[0]) - int(cells[1]), difference(cells)
"""

CELLS = np.array([0, 1], np.uint8)


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Loads a kernel as a new process would, with its cache under `tmp_path`."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loops.py").write_text(KERNELS)

    def load():
        spec = importlib.util.spec_from_file_location("loops", tmp_path / "loops.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "loops", module)
        spec.loader.exec_module(module)
        return module.differences

    return load


@pytest.mark.parametrize("compiled", [False, True])
def test_int_is_signed_in_both_forms(fresh_kernel, compiled):
    with forced(compiled=compiled):
        assert fresh_kernel().sized(1)(CELLS) == (-1, -1)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_replaced(fresh_kernel, tmp_path, ending, kept):
    fresh_kernel().compiled(CELLS)
    (file,) = tmp_path.rglob(f"*.{ending}")
    os.truncate(file, kept)
    for hits in (0, 1):
        compiled = fresh_kernel().compiled
        assert compiled(CELLS) == (-1, -1)
        assert compiled.stats.cache_hits.total() == hits


@pytest.mark.parametrize("step", ["_save_index", "_save_data"])
def test_a_full_disk_costs_no_answer(fresh_kernel, monkeypatch, step):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, step, fail)
    assert fresh_kernel().compiled(CELLS) == (-1, -1)


@pytest.mark.parametrize("part", [0.1, 0.5, 0.9])
def test_damage_inside_an_entry_is_noticed(fresh_kernel, tmp_path, part):
    fresh_kernel().compiled(CELLS)
    (file,) = tmp_path.rglob("*.nbc")
    content = bytearray(file.read_bytes())
    content[int(part * len(content))] ^= 1
    file.write_bytes(content)
    for hits in (0, 1):
        compiled = fresh_kernel().compiled
        assert compiled(CELLS) == (-1, -1)
        assert compiled.stats.cache_hits.total() == hits


def test_an_entry_for_other_types_is_not_run(fresh_kernel, tmp_path):
    compiled, wide = fresh_kernel().compiled, np.array([0, 256])
    compiled(CELLS), compiled(wide)
    first, second = sorted(tmp_path.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    compiled = fresh_kernel().compiled
    assert (compiled(wide), compiled.stats.cache_hits.total()) == ((-256, -256), 0)


def test_a_change_to_a_helper_in_another_file_is_noticed(fresh_kernel, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    helpers, loop = KERNELS.split("@kernel")
    (tmp_path / "loops.py").write_text(f"from borrowed import *\n@kernel{loop}")
    for sign, expected in (("-", -1), ("+ 2 *", 2)):
        (tmp_path / "borrowed.py").write_text(helpers.replace("-", sign))
        assert fresh_kernel().compiled(CELLS) == (-1, expected)
        del sys.modules["borrowed"]
