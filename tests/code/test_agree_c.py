"""C and C++ mean what GCC makes of them, or are refused. REVCA_PROGRAMS sets how many to draw."""

import random
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
from agreement import COUNT, INPUTS, assert_agreement, assert_probes, outcome, printed

import revca
from revca import InputError, Rule

TYPES = ("uint8_t", "int8_t", "uint16_t", "short", "int", "unsigned", "long", "unsigned long long")
NUMBERS = ("1", "3u", "7L", "077", "0x80000000", "2147483648", "0xffull", "'a'", "-5", "0b101")
SIGNS = ("+", "-", "*", "&", "|", "^", "<", ">", "<=", "==", "!=", "&&", "||")
HEADERS = {
    "c": "assert.h inttypes.h limits.h stdio.h string.h",
    "c++": "algorithm array bit cassert cinttypes climits cstdio cstring tuple",
}


class Probe(NamedTuple):
    lang: str
    must_read: bool
    outside: str
    body: str


def _probes():
    text = (Path(__file__).parents[1] / "data" / "c_probes.txt").read_text("utf-8")
    for line in text.splitlines():
        if match := re.fullmatch(r"(c|c\+\+) (reads|may) (.*?)(?<!\S)\| (.*)", line):
            yield Probe(match[1], match[2] == "reads", match[3], match[4])


PROBES = list(_probes())


def expression(rng, depth):
    """With few brackets, so that the grammar has to tell casts and templates from operators."""
    if not depth:
        return rng.choice(("x", "x", "(x)", rng.choice(NUMBERS)))
    one, other, third = (expression(rng, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        (
            f"{one} {rng.choice(SIGNS)} {other}",
            f"({one}) {rng.choice(SIGNS)} ({other})",
            f"(({one}) {rng.choice(('<<', '>>'))} (({other}) & 15))",
            f"({rng.choice(TYPES)}) {one}",
            f"{rng.choice('-~!+')} {one}",
            f"({one} ? {other} : {third})",
            f"({one}, {other})",
            f"({one}) {rng.choice('/%')} 8",
            f"sizeof({rng.choice((one, *TYPES))}) {rng.choice('+-*&')} {other}",
        )
    )


def filled(rng, text, tag, depth):
    """A probe's text with its holes filled, and with names that no other has."""
    text = text.replace("\\n", "\n")
    text = re.sub(r'(?<!")%(?!0)', lambda _: rng.choice(TYPES), text)
    text = re.sub(r"\$", lambda _: expression(rng, depth), text)
    text = re.sub(r"\b[WB]\b", lambda m: "uint16_t" if m[0] == "W" else "uint8_t", text)
    return re.sub(r'(?<!extern ")\b[ghkA-Z]\b', lambda match: match[0] + tag, text)


def program(rng, probes, number, depth):
    """One function, which runs several probes in turn."""
    outside, body = [], []
    for place, probe in enumerate(probes):
        tag = f"_{number}_{place}"
        outside.append(filled(rng, probe.outside, tag, depth))
        head = rng.choice(("", "", "", "if (x & 4)", "for (int j = 2; j--;)")) if depth else ""
        body.append(f"{head} {{ {filled(rng, probe.body, tag, depth)} }}")
    # Where the two languages differ, code with nothing of C++ in it is read as C.
    start = "#include <cstdint>" if probes[0].lang == "c++" else ""
    return "\n".join([start, *outside, f"uint16_t f{number}(uint16_t x) {{", *body, "return x; }"])


def compared(lang, programs, folder):
    command = ["gcc", "-xc"] if lang == "c" else ["g++", "-xc++", "-std=c++20"]
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    text = "".join(f"#include <{name}>\n" for name in HEADERS[lang].split())
    text += "\n".join(programs)
    functions = ", ".join(f"f{number}" for number in range(len(programs)))
    text += f"""
        uint16_t (*all[])(uint16_t) = {{{functions}}};
        uint16_t starts[] = {{{", ".join(map(str, INPUTS))}}};
        int main(void) {{
            for (int i = 0; i < {len(programs)}; i++, puts(""))
                for (int j = 0; j < {len(INPUTS)}; j++) printf("%d ", all[i](starts[j]));
        }}"""
    build = [*command, "-w", "-fwrapv", "-", "-o", str(folder / "a")]
    done = subprocess.run(build, input=text, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[:3000]
    values = printed(subprocess.check_output([folder / "a"], text=True))
    return [outcome(code, "c", values[k], f"f{k}") for k, code in enumerate(programs)]


@pytest.mark.parametrize("lang", HEADERS)
def test_each_probe_agrees_or_is_refused_where_it_may_be(lang, tmp_path):
    rng, probes = random.Random(0), [probe for probe in PROBES if probe.lang == lang]
    programs = [program(rng, [probe], number, 0) for number, probe in enumerate(probes)]
    found = compared(lang, programs, tmp_path)
    assert_probes(programs, found, [probe.must_read for probe in probes])


@pytest.mark.parametrize("lang", HEADERS)
def test_a_random_program_agrees_or_is_refused(lang, tmp_path):
    rng = random.Random(lang)
    # One program at most can define `not`.
    probes = [probe for probe in PROBES if probe.lang == lang and " not(" not in probe.outside]
    weights = [(1, 4, 16)[each.must_read * (1 + ("$" in each.body))] for each in probes]
    programs = [
        program(rng, rng.choices(probes, weights, k=rng.randint(1, 3)), number, 3)
        for number in range((COUNT or 40) // 2)
    ]
    assert_agreement(programs, compared(lang, programs, tmp_path))


TIMES_K = "uint8_t f(uint8_t x) { return x * K; }"
BY_WIDTH = "#if WIDTH == 8\n#define K 3\n#else\n#define K 5\n#endif\n"


def read(folder, code, files=(), **options):
    for name, text in dict(files).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return Rule.parse(code, lang="c", folder=folder, **options)


def test_headers_below_the_folder_are_read_and_a_circle_ends(tmp_path):
    files = {
        "sub/a.h": '#include "b.h"\ntypedef uint8_t word;\nword spare(word v) { return v; }',
        "sub/b.h": '#include "a.h"\n#include "../k.h"\n#include "../k.h"',
        "k.h": "#pragma once\nconst int K = 3;",
    }
    rule = read(tmp_path, '#include "sub/a.h"\nword f(word x) { return x * K; }', files)
    assert revca.step(rule, 2) == 6
    assert revca.step(revca.inverse(rule).rule, 6) == 2


@pytest.mark.parametrize("name", ["../k.h", "{outer}/k.h", "link.h", "../inner2/k.h"])
def test_no_header_outside_the_folder_is_read(tmp_path, name):
    inner = tmp_path / "inner"
    inner.mkdir()
    (inner / "link.h").symlink_to(tmp_path / "k.h")
    files = dict.fromkeys(("../k.h", "../inner2/k.h"), "#define K 3")
    with pytest.raises(InputError, match="K is not declared"):
        read(inner, f'#include "{name.format(outer=tmp_path)}"\n{TIMES_K}', files)


def test_a_fault_in_a_header_names_both_lines(tmp_path):
    with pytest.raises(InputError, match=r'line 2: in "k.h", at line 3, #error'):
        read(tmp_path, f'\n#include "k.h"\n{TIMES_K}', {"k.h": "\n\n#error"})


@pytest.mark.parametrize(
    "code",
    [
        BY_WIDTH + TIMES_K,
        "#ifndef WIDTH\n#define WIDTH 5\n#endif\n#define K WIDTH\n" + TIMES_K,
        "uint8_t f(uint8_t x) {\n#ifdef WIDTH\nx++;\n#endif\nreturn x; }",
        "#if WIDTH\ntypedef uint8_t w;\n#else\ntypedef uint16_t w;\n#endif\nvoid f(w *x) { ++*x; }",
        "#if WIDTH\nuint8_t s;\n#else\nuint16_t s;\n#endif\nvoid f(void) { s++; }",
        "#if WIDTH\nvoid f(uint8_t *x) { ++*x; }\n#else\nvoid f(uint8_t *x) { --*x; }\n#endif",
    ],
)
def test_a_missing_headers_macro_is_asked_for(tmp_path, code):
    code = f'#include "absent.h"\n{code}'
    with pytest.raises(InputError, match="--set WIDTH="):
        read(tmp_path, code)
    rule = read(tmp_path, code, set={"WIDTH": 8 if "== 8" in code else 3})
    assert revca.step(revca.inverse(rule).rule, revca.step(rule, 7)) == 7


@pytest.mark.parametrize(
    "code",
    [
        BY_WIDTH + "#undef K\n#define K 5\n" + TIMES_K,
        "#undef WIDTH\n" + BY_WIDTH + TIMES_K,
        f"#ifndef F_H\n#define F_H\n#define K 5\n{TIMES_K}\n#endif",
        f"#ifdef TEST\nint main() {{\nreturn 0; }}\n#endif\nenum {{ K = 5 }};\n{TIMES_K}",
        f"#if defined(_MSC_VER) && OLD\n#define K 3\n#else\n#define K 5\n#endif\n{TIMES_K}",
        'uint8_t f(uint8_t x) {\n#ifdef DEBUG\nprintf("%d", x);\n#endif\nreturn x * 5; }',
    ],
)
def test_a_missing_header_does_not_matter_where_the_answer_does_not_hang_on_it(tmp_path, code):
    assert revca.step(read(tmp_path, f'#include "absent.h"\n{code}'), 1) == 5


@pytest.mark.parametrize(
    "code",
    [
        "void f(void *v) { uint8_t *p = v; p[0] += p[1]; p[1] *= 3; }",
        "struct s { uint8_t a, b; }; void f(void *v) { struct s *p = v; p->a += p->b; p->b *= 3; }",
    ],
)
def test_a_void_pointer_has_the_type_that_it_is_given(code):
    assert revca.step(code, (200, 100)) == (44, 44)
    assert revca.step(revca.inverse(code).rule, (44, 44)) == (200, 100)


def test_set_overrides_a_macro_and_must_be_used():
    assert revca.step(Rule.parse(f"#define K 3\n{TIMES_K}", set={"K": -1}), 1) == 255
    with pytest.raises(InputError, match="no such macro"):
        Rule.parse(f"#define K 3\n{TIMES_K}", set={"L": 1})


def test_the_answer_says_where_cpp_would_give_another_size(run):
    assert "not that in C++" in run("check", "uint8_t f(uint8_t x) { return x * sizeof('a'); }").out
