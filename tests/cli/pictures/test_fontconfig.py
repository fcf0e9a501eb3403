"""What revca assumes of Graphviz's warnings."""

import os
import subprocess
import sys

import pytest

from revca._cli.pictures.fontconfig import without_font_warnings


def test_drawing_is_quiet(tmp_path):
    pytest.importorskip("pygraphviz", exc_type=ImportError)
    command = [sys.executable, "-m", "revca", "explain", "45", "-o", tmp_path / "graphs.svg"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


def test_only_font_warnings_are_held_back(capfd):
    with without_font_warnings():
        os.write(2, b"Fontconfig warning: unknown element\nError: no layout\n")
    os.write(2, b"later\n")
    assert capfd.readouterr().err == "Error: no layout\nlater\n"
