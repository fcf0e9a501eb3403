"""The name of the running revca."""

from revca._census import build


def test_a_build_is_told_by_its_source(tmp_path):
    def digest(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text)
        return build.source_digest(tmp_path)

    first = digest("inner/a.py", b"BLOCK = 1\n")
    assert digest("inner/a.py", b"BLOCK = 2\n") != first
    assert digest("inner/a.py", b"BLOCK = 1\r\n") == first
    assert digest(".copies/a.py", b"") == digest("inner/a.nbi", b"") == first
