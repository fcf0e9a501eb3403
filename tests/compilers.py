"""Runs many pieces of code in one go with a real compiler or interpreter, beside revca."""

import random
import re
import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest

import revca
from revca._rule.rule import reading_of

TOOLS = {
    "c": ["gcc"],
    "c++": ["g++"],
    "java": ["javac", "java"],
    "rust": ["rustc"],
    "javascript": ["node"],
    "python": [],
}


class Sample(NamedTuple):
    code: str
    """A comment INVERSE marks where the inverse goes, if not at the end."""
    name: str
    setup: str
    """Statements that give the state the unsigned words $0, $1, ..."""
    call: str
    """Statements that step it with the function $f."""
    words: str
    """Expressions for its words, between semicolons."""
    n: int | None = None
    state: str | None = None
    function: str | None = None


def run_beside_revca(lang, samples, folder, *, invert):
    """Assert that each sample steps as revca says, and that its inverse takes it back."""
    for tool in TOOLS[lang]:
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    rng, units, expected = random.Random(0), [], []
    for sample in samples:
        rule = revca.Rule.parse(
            sample.code, lang=lang, state=sample.state, function=sample.function
        )
        n = sample.n or reading_of(rule).cells or reading_of(rule).usual_cells
        widths = reading_of(rule).stage.at(n).layout.widths
        code, names, runs = sample.code, [sample.name], []
        if invert:
            inverse = revca.inverse(rule, n).code
            names.append(re.search(r"(\w+_inverse)\b", inverse)[1])
            code, marks = re.subn(r"(?://|#) INVERSE", lambda _, x=inverse: _placed(x, lang), code)
            code += "" if marks else f"\n{inverse}\n"
        for state in _states(rng, widths):
            image = revca.step(rule, dict(zip(reading_of(rule).names, state, strict=True)), n=n)
            pairs = [(state, tuple(image.values())), (tuple(image.values()), state)]
            for name, (start, end) in zip(names, pairs, strict=False):
                runs.append(_run(lang, sample, name, start))
                expected.append((code, name, start, end, widths))
        units.append((code, runs))
    lines = _RUNNERS[lang](units, folder).splitlines()
    assert len(lines) == len(expected)
    for line, (code, name, start, end, widths) in zip(lines, expected, strict=True):
        words = tuple(int(word) % 2**bits for word, bits in zip(line.split(), widths, strict=True))
        assert words == end, f"{name} on {start}, in\n{code}"


def _placed(inverse, lang):
    return inverse.replace("\n", "\n    ") if lang == "python" else inverse


def _states(rng, widths):
    yield tuple(0 for _ in widths)
    yield tuple(2**bits - 1 for bits in widths)
    yield tuple(2 ** (bits - 1) for bits in widths)
    for _ in range(4):
        yield tuple(rng.getrandbits(bits) for bits in widths)


def _run(lang, sample, name, state):
    """A block that sets the state, makes the call, and prints the words."""
    suffix = {"c": "ull", "c++": "ull", "java": "L", "rust": "u64"}.get(lang, "")
    setup = re.sub(r"\$([0-9]+)", lambda m: hex(state[int(m[1])]) + suffix, sample.setup)
    call, words = sample.call.replace("$f", name), sample.words.split(";")
    if lang == "python":
        return f"{setup}\n{call}\nprint({', '.join(words)})"
    shown = {
        "java": 'System.out.print(({}) + " ");',
        "rust": 'print!("{{}} ", {});',
        "javascript": "out += ({}) + ' ';",
    }.get(lang, 'printf("%llu ", (unsigned long long)({}));')
    ends = {"java": "System.out.println();", "rust": "println!();", "javascript": r"out += '\n';"}
    end = ends.get(lang, 'puts("");')
    return f"{{ {setup} {call} {' '.join(map(shown.format, words))} {end} }}"


def _output(folder, name, text, *commands):
    (folder / name).write_text(text)
    for command in commands:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr[:3000]
    return done.stdout


def _c(units, folder):
    """C has no namespaces, so the samples must not share names."""
    runs = "\n".join(run for _, runs in units for run in runs)
    text = "#include <stdint.h>\n#include <stdio.h>\n#include <string.h>\n"
    text += "\n".join(code for code, _ in units)
    build = ["gcc", "-w", "-fwrapv", "a.c", "-o", "a"]
    return _output(folder, "a.c", f"{text}\nint main(void) {{\n{runs}\n}}", build, ["./a"])


def _cpp(units, folder):
    text = "".join(f"#include <{name}>\n" for name in ("array", "bit", "cstdint", "cstdio"))
    for k, (code, runs) in enumerate(units):
        text += f"namespace n{k} {{\n{code}\nvoid show() {{ {' '.join(runs)} }} }}\n"
    text += f"int main() {{ {' '.join(f'n{k}::show();' for k in range(len(units)))} }}"
    build = ["g++", "-std=c++20", "-w", "-fwrapv", "a.cpp", "-o", "a"]
    return _output(folder, "a.cpp", text, build, ["./a"])


def _java(units, folder):
    text = "".join(
        f"class N{k} {{\n{code}\nstatic void show() {{ {' '.join(runs)} }} }}\n"
        for k, (code, runs) in enumerate(units)
    )
    shows = " ".join(f"N{k}.show();" for k in range(len(units)))
    text += f"class A {{ public static void main(String[] a) {{ {shows} }} }}"
    build = ["javac", "-J-XX:TieredStopAtLevel=1", "A.java"]
    return _output(folder, "A.java", text, build, ["java", "A"])


def _rust(units, folder):
    text = "#![allow(warnings, arithmetic_overflow)]\n" + "".join(
        f"mod n{k} {{\n{code}\npub unsafe fn show() {{ {' '.join(runs)} }} }}\n"
        for k, (code, runs) in enumerate(units)
    )
    text += f"fn main() {{ unsafe {{ {' '.join(f'n{k}::show();' for k in range(len(units)))} }} }}"
    build = ["rustc", "--edition=2021", "-Coverflow-checks=off", "a.rs"]
    return _output(folder, "a.rs", text, build, ["./a"])


def _javascript(units, folder):
    blocks = "".join(f"(() => {{\n{code};\n{' '.join(runs)} }})();\n" for code, runs in units)
    text = f"let out = '';\n{blocks}process.stdout.write(out);"
    return _output(folder, "a.js", text, ["node", "a.js"])


def _python(units, folder):
    text = "\n".join("\n".join([code, *runs]) for code, runs in units)
    return _output(folder, "a.py", text, [sys.executable, "-S", "a.py"])


_RUNNERS = {
    "c": _c,
    "c++": _cpp,
    "java": _java,
    "rust": _rust,
    "javascript": _javascript,
    "python": _python,
}
