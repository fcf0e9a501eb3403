"""Rust is read as rustc compiles it, or is refused. REVCA_PROGRAMS sets how many are generated."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from agreement import COUNT, INPUTS, assert_agreement, assert_probes, outcomes

import revca

pytestmark = pytest.mark.skipif(not shutil.which("rustc"), reason="rustc is not installed")

LINES = (Path(__file__).parents[1] / "data" / "rust_probes.txt").read_text("utf-8").splitlines()
PROBES = [
    (line[0], *line[2:].partition(" @ ")[::2]) for line in LINES if line.startswith(("+", "?"))
]
TYPES = ("u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64", "usize")


def program(body, items):
    return f"{items}\npub fn f(x: u16) -> u16 {{ {body} }}"


def compiled(programs, folder):
    """The values of each at the inputs, with None where it panics."""
    text = "#![allow(warnings, arithmetic_overflow, unconditional_panic)]\n"
    for k, code in enumerate(programs):
        text += f"mod n{k} {{ {code.replace('crate::', f'crate::n{k}::')} }}\n"
    functions = ", ".join(f"n{k}::f" for k in range(len(programs)))
    text += f"""fn main() {{
        std::panic::set_hook(Box::new(|_| ()));
        let all: &[fn(u16) -> u16] = &[{functions}];
        for f in all {{ for x in {list(INPUTS)} {{
            println!("{{}}", std::panic::catch_unwind(|| f(x) as i32).unwrap_or(-1));
        }} }} }}"""
    (folder / "a.rs").write_text(text)
    for command in (["rustc", "--edition=2021", "-Coverflow-checks=off", "a.rs"], ["./a"]):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr[:3000]
    values = iter(None if word == "-1" else int(word) for word in done.stdout.split())
    return [[next(values) for _ in INPUTS] for _ in programs]


def test_probes(tmp_path):
    programs = [program(body, items) for _, body, items in PROBES]
    found = outcomes(programs, "rust", compiled(programs, tmp_path))
    assert_probes(programs, found, [mark == "+" for mark, _, _ in PROBES])


class Writer:
    """Programs whose variables a, b and c have the type T, which only a late use may show."""

    def __init__(self, rng):
        self.rng, self.type = rng, rng.choice(TYPES)

    def literal(self):
        top = 2 ** (int(self.type[1:].replace("size", "64")) - (self.type[0] == "i")) - 1
        numbers = [1, 2, 3, 7, 100, self.rng.randint(0, min(top, 2**31 - 1))]
        return f"{self.rng.choice(numbers)}{self.rng.choice(['', '', '', self.type])}"

    def expression(self, depth=2):
        if not depth or self.rng.random() < 0.25:
            return self.rng.choice(["a", "b", "c", "a", "b", "K", self.literal(), self.literal()])
        forms = [
            *(f"($e {sign} $e)" for sign in "+-*&|^"),
            *("($e << $s)", "($e >> $s)", "($e / 4)", "($e % 8)", "(!$e)", "g($e)", "m::g($e)"),
            *("(if $e > ($e) { $e } else { $e })", "(x as T)", "(x as T)", "twice!($e)", "h($e)"),
            *("T0::rotate_left($e, $s)", "g($e).min($e)", "g($e).wrapping_sub($e)", "m::K"),
            *("[$e, $e][x as usize & 1]", "(match x & 3 { 0 | 2 => $e, 1 => $e, _ => $e })"),
            *("(w(g($e)) * w($e)).0", "({ let a = $e; a ^ $e })"),
        ]
        return self.filled(self.rng.choice(forms), depth - 1)

    def filled(self, form, depth=2):
        makers = {
            "e": lambda: self.expression(depth),
            "s": lambda: str(self.rng.randrange(8)),
            "v": lambda: self.rng.choice("abc"),
            "t": lambda: self.rng.choice(TYPES),
        }
        return re.sub(r"\$([esvt])", lambda m: makers[m[1]](), form).replace("T0", self.type)

    def statement(self):
        if self.rng.random() < 0.12:
            return self.probe()
        forms = [
            *("$v = $e;", "$v ^= $e;", "$v += $e;", "let mut a = $e; same(a, b);"),
            *("y ^= ($v + $e) as $t as u16;", "y += ($v < ($e)) as u16;", "(a, b) = (b, $e);"),
            "for i in 0..$s { $v += i; y ^= (i << $s) as u16; }",
            "if x & 4 == 0 { $v = $e; } else { y = !y; }",
            "{ let mut t = ($e, $e); let (p, _) = &mut t; *p ^= g(c); $v = t.0; $v ^= t.1; }",
            "{ let mut t = [a, $e]; for v in t { t[1] ^= v; } $v = t[1]; }",
            "{ let mut t = [g(a)]; for (v, &k) in t.iter_mut().zip(&[$e]) { *v += k; } a = t[0]; }",
            "{ let k = move |v: T| v ^ a; a = $e; b = k($e); }",
            "{ let v = $e; let r = &mut $v; *r ^= v; }",
            "{ const K: T = $s; $v ^= $e; }",
            "{ use m::g; $v = g($e); }",
            "assert!({ $v ^= $e; true });",
            "a = g(a).wrapping_add(bump(&mut a));",
            "{ let mut s = S { v: $e }; s.step($e); $v = s.v; }",
            "for i in 0..40 { y ^= (i * 9 / 2) as $t as u16; y += (i - 3 < 0) as u16; }",
            "for i in 0..40 { y ^= (i * 9 / 2) as u16; if false { let _: $t = i; } }",
            "if x == 255 { return y; }",
        ]
        return self.filled(self.rng.choice(forms))

    def probe(self):
        """One of the probes, in a module of its own."""
        _, body, items = self.rng.choice([p for p in PROBES if "crate::" not in p[1]])
        code = program(body, items).replace("pub fn f(", "pub fn probe(")
        return f"y ^= {{ mod p {{ {code} }} p::probe(y) }};"

    def program(self):
        items = f"""use std::num::Wrapping as w; type T = {self.type};
            const K: T = {self.literal()};
            mod m {{ use super::T; pub const K: T = 9; pub fn g(v: T) -> T {{ v ^ K }} }}
            use m::g as h; fn g(v: T) -> T {{ v + K }} fn same<U>(_: U, _: U) {{}}
            fn bump(p: &mut T) -> T {{ *p += 1; 3 }}
            macro_rules! twice {{ ($n:expr) => {{{{ let a = $n; a + $n }}}} }}
            struct S {{ v: T }} impl S {{ fn step(&mut self, k: T) {{ self.v ^= k; }} }}"""
        starts = [self.rng.choice([self.literal(), "x as T"]) for _ in "abc"]
        body = "let mut y = x; let (mut a, mut b, mut c) = ({}, {}, {});".format(*starts)
        body += "if false { same(a, K); same(b, K); same(c, K); }\n"
        body += "\n".join(self.statement() for _ in range(self.rng.randint(1, 4)))
        return program(f"{body}\ny ^ (g(a) ^ b ^ c) as u16", items)


def test_generated_programs(tmp_path):
    rng = random.Random(1)
    programs = [Writer(rng).program() for _ in range(COUNT or 40)]
    batches = [programs[start : start + 500] for start in range(0, len(programs), 500)]
    values = [each for batch in batches for each in compiled(batch, tmp_path)]
    assert_agreement(programs, outcomes(programs, "rust", values))


@pytest.mark.parametrize("name", ["stir", "Layer::stir"])
def test_a_default_method_is_chosen_only_by_name(name):
    code = "trait Layer { fn stir(v: u8) -> u8 { v ^ v << 1 } }\nfn f(v: u8) -> u8 { !v }"
    assert revca.step(revca.Rule.parse(code, function=name), 1) == 3
    assert revca.step(code, 1) == 254


def test_namesakes_in_two_modules_are_chosen_by_line():
    code = "mod a { fn f(v: u8) -> u8 { v } }\nmod b { fn f(v: u8) -> u8 { !v } }"
    with pytest.raises(revca.InputError, match="f is defined at lines 1 and 2"):
        revca.Rule.parse(code, function="f")
    assert "fn f_inverse(" in revca.inverse(revca.Rule.parse(code, function="f:2"), 8).code


@pytest.mark.parametrize("parameter", ["d: D", "d: Holder", "(d, _): (D, u8)"])
def test_a_parameter_that_is_dropped_is_refused(parameter):
    code = f"""static mut K: u8 = 0; struct Holder(u8, D); struct D(u8);
        impl Drop for D {{ fn drop(&mut self) {{ unsafe {{ K = 0; }} }} }}
        fn f({parameter}) {{ unsafe {{ K ^= d.0; }} }}"""
    with pytest.raises(revca.InputError, match="may have Drop"):
        revca.Rule.parse(code, function="f")
