"""Source files as people save them read like clean ones."""

import pytest

C = "#define K 3\n#if 0\n#define K 1\n#endif\nuint8_t f(uint8_t v) {\n    return v ^ v >> K;\n}\n"
PYTHON = "# Mixes.\ndef f(v):\n    if v:\n        v ^= v >> 3\n    return v\n"
BARE = "# if in doubt, ask\n#if 0\nv ^= v >> 1;\n#else\nv ^= v >> 3;\n#endif\n"
SAVED = {
    "clean": lambda text: text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace("    ", "\t").encode(),
    "no-break spaces": lambda text: text.replace("  ", "\xa0\xa0").encode(),
    "indented": lambda text: text.replace("\n", "\n  ").join(["  ", ""]).encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "fences": lambda text: f"```\n{text}```\n".encode(),
}


@pytest.mark.parametrize("text", [C, PYTHON, BARE], ids=["c", "python", "bare"])
@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(run, tmp_path, text, form):
    (tmp_path / "a.txt").write_bytes(SAVED[form](text))
    assert run("step", f"@{tmp_path}/a.txt", "0xf0", "--json").json["words"] == ["0xee"]


def test_a_licence_and_prose_are_passed_over_and_lines_keep_their_numbers(run, tmp_path):
    licence = '/* Copyright © 2020 (def use(it): freely).\n * It\'s provided "as is". */\n'
    (tmp_path / "a.md").write_text(f"# Notes\nIt's this:\n```c\n{licence}{C}```\nThanks!", "utf-8")
    assert run("step", f"@{tmp_path}/a.md", "0xf0", "--json").json["words"] == ["0xee"]
    (tmp_path / "a.md").write_text(f"It's this:\n```c\n{C.replace('>> K', '>> J')}```")
    assert "line 8: J is not declared" in run("check", f"@{tmp_path}/a.md").err


@pytest.mark.parametrize(
    ("name", "fence", "image"),
    [
        ("a.c", None, "0x00000000ffffffff"),
        ("a.java", None, "0x" + "f" * 16),
        ("a", "java", "0x" + "f" * 16),
    ],
)
def test_an_ending_or_a_fence_gives_the_language(run, tmp_path, name, fence, image):
    code = "long f(long x) { return x | 0xffffffff; }"
    (tmp_path / name).write_text(f"```{fence}\n{code}\n```" if fence else code)
    assert run("step", f"@{tmp_path / name}", "0", "--json").json["words"] == [image]


def test_an_annotation_is_no_file(run):
    assert run("check", "@Override public int f(int x) { return ~x; }", "--json").json["reversible"]
