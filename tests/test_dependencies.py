"""What revca assumes of Numba, of a child process and of Graphviz."""

import errno
import importlib.util
import os
import subprocess
import sys

import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from revca._front.pictures.fontconfig import without_font_warnings
from revca._methods.kernel import forced

KERNELS = """
from revca._methods.kernel import helper, kernel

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


def test_drawing_is_quiet(tmp_path):
    pytest.importorskip("pygraphviz", exc_type=ImportError)
    command = [sys.executable, "-m", "revca", "explain", "45", "-o", tmp_path / "graphs.svg"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


def test_only_font_warnings_are_held_back(capfd):
    with without_font_warnings():
        os.write(2, b"Fontconfig warning: unknown element\nError: no layout\n")
    os.write(2, b"later\n")
    assert capfd.readouterr().err == "Error: no layout\nlater\n"
