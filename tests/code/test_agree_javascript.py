"""JavaScript is refused, or read as node runs it. REVCA_PROGRAMS sets the number of programs."""

# A probe reads best on one line.
# ruff: noqa: E501

import json
import shutil
import subprocess

import pytest
from agreement import (
    COUNT,
    INPUTS,
    alone,
    assert_agreement,
    assert_probes,
    flat,
    mixed,
    outcomes,
    printed,
    probes,
)

import revca

needs_node = pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")

READ = probes(r"""
x ^= $e;
x = $c ? $e : $e;
const a = new Uint8Array(1); a[0] = $e; x = ++a[0];
const a = new Int8Array(2); x = (a[1] = $e) + a[1];
const a = Uint16Array.of(1, $e); x = (a[1] -= 9) >> 9;
const a = Int16Array.from([$e, 2]), b = a.slice(); b[0] = 1; x = a[0];
const a = [1, 2], b = a; b[0] = $e; a.push(3); x = a[0] + b.length;
const T@ = []; for (var i@ = 0; i@ < 8; i@++) T@[i@] = i@ * 5; ## x ^= T@[x & 7] + T@.length;
const T@ = Object.freeze([3, 1, 2, 0]); ## x += T@[$e & 3];
let a = $e, b = 5; [a, b] = [b, a]; x = a - b;
const s = [1, $e]; [s[0], s[1]] = [s[1], s[0]]; x = s[0];
const { a, b: c } = { a: $e, "b": 2 }; x = a + c;
const o = { 0x10: 3, a: $e }; x = o[16] + o["a"];
const a = [...[1, $e]]; x = a?.[1];
switch (x & 3) { case 0: x += 1; case 1: x += 2; break; default: x ^= 9; case 3: x++; }
switch (true) { case $c: x += 4; break; default: x -= 1; }
switch (x & 1) { case 0: let t = 3; x += t; break; default: x = $e; }
x += ($c) === true ? 1 : 2;
x += ($c) + ($c);
x = (x & 3) || $e;
x += [4, 9][+($c)];
x += Math.min($c, $c) === 1;
let b = $c; x += b++ === 1;
x = Math.floor(($e) / 4) + Math.trunc(($e) / 8) + (($e) / 2 | 0);
x = Number(BigInt.asUintN(16, BigInt(x) * 0x1234567891n >> 7n));
x = Math.imul($e, 0x85ebca6b) >>> 13;
x += 1e3 + 0o17 + 0B11 + 1_0 + 010 + 2 ** 3;
let y = 3; { let y = 4; x += y; } { var z@ = 5; } x += y * z@;
for (var v@ of [1, 2, 3]) x += v@; x ^= v@;
const g = []; for (let i = 0; i < 3; i++) g.push(() => i); x += g[0]() + 4 * g[1]();
const g = []; for (var j@ = 0; j@ < 3; j@++) g.push(() => j@); x += g[0]();
const g = []; for (const i of [1, 2]) g.push(() => i); x += g[0]();
var g@ = () => 2; function g@() { return 1; } ## x += g@();
var g@ = () => 1; const K@ = g@(); var g@ = () => 2; ## x += K@;
function g@() { return 1; } function g@() { return 2; } ## x += g@();
var K@ = 3; var K@; ## x += K@;
{ var h@ = function () { return 3; }; } x += h@();
x += g@(); function g@() { return 6; }
function g@(a, b = a + 1) { var a; return a * b; } ## x += g@(x & 15);
const g@ = function g@(n) { return n ? g@(n - 1) + 2 : 0; }; ## x += g@(3);
function g@() { return 1; } exports.g = function g@() { return 2; }; ## x += g@();
const Math = { floor(v) { return v + 1; } }; x = Math.floor(8 / 2);
const Number = v => v + 1; x = Number(x);
Math.imul = Math.imul || function (a, b) { return 0; }; ## x = Math.imul(x, 3);
class A@ { static K = 3; static L = this.K + 1; static g() { return this.L; } } ## x += A@.g();
class A@ { k = 3; #p = 4; g(v) { return this.k * v + this.#p; } } ## x = new A@().g(x);
class A@ { constructor(v) { this.v = v; } g() { return (() => this.v)(); } } ## x = new A@($e).g();
const A@ = { K: 1 }; ## class A@ { static K = 2; } x += A@.K;
function A@(v) { this.v = v; } A@.prototype.g = function () { return this.v; }; ## x += new A@(4).g();
class A@ { get v() { return 1; } static g() { return 2; } } ## x += A@.g();
let \u0079 = 2; y += 1; x += y;
let y = x¶++y¶x = y;
let y = 1¶!y¶x += y;
console.log("x", x); x += 1;
const K@ = 5; try { console.log(K@); } catch (e) {} ## x += K@;
const K@ = 5; function* g@() { yield /a/.test(`${K@}`); } ## x += K@;
let i = 0; do { if (i === 1) continue; x += i; } while (++i < 3);
const T@ = [1, 2]; exports.all = { T@, s: `${T@.length}` }; ## x += T@[x & 1];
let y = 1; x += y + (y = 4) + y;
class A@ { static K = 3; } if (typeof module !== "undefined" && module.exports) module.exports = { A@ }; ## x += A@.K;
const a = [0, 0]; let i = 0; a[i++] = i + x; x = a[0];
""")

UNREAD = probes(
    r"""
const T = [3, 4, 5]; T.length = 2; x += T.length;
const T@ = [3, 4, 5]; T@.length--; ## x += T@.length;
const T = [1, 2]; T[2]; x += T.length;
const T = [1, 2]; if ($c) T[2] = 1; x += T.length;
const T = [1, 2]; T[2] = T.length; x += T[2];
x += ({ a: 1 }).length | 0;
x += [4, 9][$c] | 0;
x += [1, 2]["01"] | 0;
x += [true, 1][x & 1] === true;
x += ($c ? true : 1) === true;
switch ($c) { case 1: x = 0; }
switch (1n) { case 1: x = 0; }
const o = Object.freeze({ a: 1 }); o.a = 2; x += o.a;
const a = [1, 2]; [a[1], a[0]] = a; x += a[0];
let a = [0]; const b = a; [...a] = [5]; x += b[0];
const a = [1, 2]; for (const v of a) { if (v === 1) a.push(7); x += v; }
const k = "a", o = { k: 1, [k]: 2, a: 3, ["k"]: 4 }; x += o.k;
const o = { a: 1, "\x61": 2 }; x += o.a;
const o = { 1: 1, "01": 2 }; x += o[1];
x += Uint8Array.from(3).length + new Uint8Array({ 0: 1 }).length;
x += Array(true).length + Array(2n).length;
x += new Number(0) ? 1 : 2;
let y = 1; x ?? (y = 2); x += y;
let y = 1, z = 1; z ||= y++; x += y;
x ^= 2 ** 62 / 1025 | 0;
x += Number(8n << -1n);
function g@(a) { arguments[0] = 5; return a; } ## x += g@(1);
function g@(a) { if (a & 1) return 5; return; } ## x += g@(x) | 0;
for (let i = 0; i < 1; i++) { let y; if ($c) { y = 5; continue; } x += y | 0; }
function g@(a, h = () => a) { var a = 5; return h(); } ## x += g@(1);
function g@() { return 1; } { function g@() { return 2; } } ## x += g@();
function g@() { return 1; } ## x += (function g@(n) { return n ? g@(0) : 7; })(1);
function g@() { return 1; } function h@() { return g@(); function* g@() {} } ## x += h@() | 0;
const g = []; for (let i = 0; i < 4; i++) { g.push(() => i); i++; } x += g[0]();
let K@ = 1; try { K@ = 2; } finally {} ## x += K@;
let K@ = 1; function s@() { K@ = 2; } void s@(); ## x += K@;
let K@ = 1; `${K@++}`; ## x += K@;
let K@ = 1; a: { K@ = 2; } ## x += K@;
let K@ = 1; for (K@ of [5]); ## x += K@;
let K@ = 1; for (K@ in [5, 6, 7]); ## x += K@ | 0;
let K@ = 1; eval("K@ = 2"); ## x += K@;
let K@ = 1; [K@ = 3] = []; ## x += K@;
let K@ = 1; const [u@ = K@++] = []; ## x += K@;
let K@ = 1; const u@ = [Symbol(), K@++]; ## x += K@;
let K@ = 1; const o@ = { a: K@++, g() {} }; ## x += K@;
let K@ = 1; class A@ { [K@++]() {} } ## x += K@;
const T@ = [1, 2]; delete T@[0]; ## x += T@[0] | 0;
const T@ = [1, 2]; T@.reverse(); ## x += T@[0];
const T@ = [1, 2]; T@.forEach((v, i) => { T@[i] = 7; }); ## x += T@[0];
let K@ = 1; // ends hereLINE_SEPARATORK@ = 2;¶ ## x += K@;
Math.max = (a, b) => 3; ## x += Math.max(x, 1);
const M@ = Math; M@.min = (a, b) => 3; ## x += Math.min(x, 1);
Object.assign(Math, { trunc: a => 3 }); ## x += Math.trunc(x);
Math["floor"] = a => 3; ## x += Math.floor(x / 2);
globalThis.Uint32Array = Uint8Array; ## x += Uint32Array.of(300)[0];
Array.prototype.fill = function () { return this; }; ## x += [1].fill(2)[0];
let y = 1; const console = { log() { y = 2; } }; console.log(1); x += y;
class A@ { static K = 3; static { this.K = 4; } } ## x += A@.K;
class A@ { static K = 3; g() { return this.K | 0; } } ## x += new A@().g();
const K@ = 1; class A@ { K@ = 5; m = K@; } ## x += new A@().m;
class A@ { a = 1; b = this.a++; } ## x += new A@().a;
class A@ { a = 1; } ## x += new A@(7).a;
class A@ { g() { return 1; } static g() { return 2; } } ## x += new A@().g();
class A@ { constructor() { this.a = 1; return { a: 2 }; } } ## x += new A@().a;
class A@ { constructor() { const k = "a"; this.a = 1; this[k] = 2; } } ## x += new A@().a;
class A@ { a = 1; g() { return (function () { return this ? 1 : 2; })(); } } ## x += new A@().g();
class A@ { a = 1; g() { const o = { a: 2, h: function () { return this.a; } }; return o.h(); } } ## x += new A@().g();
class A@ { set v(a) { this.w = 1; } constructor() { this.w = 2; this.v = 3; } } ## x += new A@().w;
const o@ = { get v() { return 1; } }; ## o@.v = 3; x += o@.v;
let y = 1; class B { constructor() { y = 2; } } class A extends B { a = 1; } new A(); x += y;
class A@ { g() { return 1; } } A@.prototype.g = () => 2; ## x += new A@().g();
class A@ { g() { return 1; } } Object.assign(A@.prototype, { g() { return 2; } }); ## x += new A@().g();
class A@ { g() { return 1; } constructor() { this.g = Math.abs; } } ## x += new A@().g() | 0;
const a = [1], b = [2]; ($c ? a : b).push(3); x += a.length;
let K@ = 1; ({ K@ = 3 } = {}); ## x += K@;
const T@ = [1, 2]; exports.T = T@; exports.T[0] = 5; ## x += T@[0] + T@.length;
let y = 1; const t = s => y++; t`a`; x += y;
const a = [1], b = [2, 3]; ($c ? a : b).fill(4); x += a[0];
const a = [], b = []; ($c ? a : b).push(4); x += a.length;
class A@ { static K = 1; static g() { return this.K; } } ## x += ({ K: 2, g: A@.g }).g();
class A@ { g() { return 1; } } const a@ = new A@(); a@.g = () => 2; ## x += a@.g();
var K@ = 1; globalThis.K@ = 2; ## x += K@;
x += 1 <!--x¶+ 2;
x += x > 2 < 1;
with ({ x: 3 }) x = 4;
f = v => v ^ 1; ##
let K@ = 1; function s@() { K@ = 2; let of = 0777.toFixed();¶--> a comment¶} s@(); ## x += K@;
class A@ { static K = 1; } Object.assign(A@, { K: 2 }); ## x += A@.K;
class A@ { static g() { return 1; } } Object.assign(A@, { g() { return 2; } }); ## x += A@.g();
class A@ { static K = 1; } Object.defineProperty(A@, "K", { value: 2 }); ## x += A@.K;
class A@ { static K = 1; } A@["K" + ""] = 2; ## x += A@.K;
class A@ { static K = 1; } const B@ = [A@]; Object.assign(...B@, { K: 2 }); ## x += A@.K;
class A@ { static K = 1; } ## Object.assign(A@, { K: 2 }); x += A@.K;
const o@ = { K: 1, g() {} }; Object.assign(o@, { K: 2 }); ## x += o@.K;
let K@ = 1; function s@() { try { K@ = 4 } finally {} } s@(); ## x += K@;
let K@ = 1; class A@ { valueOf() { K@ = 2; return 1; } } const u@ = new A@() + 1; ## x += K@;
let y = 1; class A { valueOf() { y = 2; return 1; } } const a = new A(); a + 1; x += y;
let y = 1; const a = { valueOf: () => y = 2 }; +a; x += y;
let y = 1; const a = { toString: () => y = 2 }; console.log(`${a}`); x += y;
let K@ = 1; const o@ = { toString() { K@ = 2; return ""; } }; const u@ = `${o@}`; ## x += K@;
let K@ = 1; const o@ = { [Symbol.toPrimitive]() { K@ = 2; return 1; } }; const u@ = o@ + 1; ## x += K@;
let K@ = 1; class A@ { *[Symbol.iterator]() { K@ = 2; } } [...new A@()]; ## x += K@;
let K@ = 1; const o@ = { toJSON: () => K@ = 2 }; JSON.stringify(o@); ## x += K@;
let K@ = 1; const o@ = { get v() { K@ = 2; } }; const { v: v@ } = o@; ## x += K@;
let K@ = 1; class A@ { get v() { K@ = 2; } } const { v: v@ } = new A@(); ## x += K@;
let K@ = 1; class A@ { a = K@++; } try { new A@(); } finally {} ## x += K@;
let K@ = 1; class B@ { constructor() { K@ = 2; } } class A@ extends B@ {} new A@(); ## x += K@;
let K@ = 1; class B@ { static g() { K@ = 2; } } class A@ extends B@ {} A@.g(); ## x += K@;
let K@ = 1; function t@() { K@ = 2; } t@`a`; ## x += K@;
let K@ = 1; (function* () { K@ = 2; })().next(); ## x += K@;
let K@ = 1; new (class { constructor() { K@ = 2; } })(); ## x += K@;
let K@ = 1; ({ g() { K@ = 2; } }).g(); ## x += K@;
let K@ = 1; const o@ = [{ g() { K@ = 2; } }]; o@[0].g(); ## x += K@;
let K@ = 1; const g@ = [Symbol(), () => K@++]; g@[1](); ## x += K@;
let K@ = 1; Function("K@ = 2")(); ## x += K@;
let K@ = 1; try { let K@ = 3; } finally { K@ = 2; } ## x += K@;
let K@ = 1; try { K@ = 2; } catch (K@) { } ## x += K@;
const T@ = [1, 2]; try { const U = T@; U[0] = 5; } finally {} ## x += T@[0];
const T@ = [1, 2]; try { (T@ || 0)[0] = 5; } finally {} ## x += T@[0];
const T@ = [1, 2]; try { (T@ ?? 0)[0] = 5; } finally {} ## x += T@[0];
const T@ = [1, 2]; try { throw T@; } catch (e) { e[0] = 5; } ## x += T@[0];
const T@ = [1, 2]; with (T@) reverse(); ## x += T@[0];
const T@ = [1, 2]; const o@ = { log: Array.prototype.reverse.bind(T@) }; o@.log(); ## x += T@[0];
const T@ = [1, 2]; T@.map(function () { arguments[2][0] = 5; }); ## x += T@[0];
const T@ = [1, 2]; T@.forEach((...a) => { a[2][0] = 5; }); ## x += T@[0];
const T@ = [1, 2]; const sum = Array.prototype.fill.call.bind(Array.prototype.fill); sum(T@, 5); ## x += T@[0];
const T@ = new Uint8Array(2); new Uint8Array(T@.buffer)[0] = 5; ## x += T@[0];
class A@ { a = 1; *[Symbol.iterator]() { yield 5; } } ## for (const v of new A@()) x += v;
""".replace("LINE_SEPARATOR", "\u2028")
)

SETTINGS = [
    "{ BODY }",
    "{ BODY }",
    "if ($c) { BODY } else x ^= $e;",
    "for (let n@ = 0; n@ < 2; n@++) { { BODY } x &= 65535; }",
    "x = (x => { BODY¶return x; })($e & 65535);".replace("¶", "\n"),
    "switch ($e & 1) { case 1: { BODY } }",
]
RUNNER = """
const vm = require("vm"), [programs, inputs] = JSON.parse(require("fs").readFileSync(0, "utf8"));
for (const code of programs)
  console.log(vm.runInNewContext(`${code}; [${inputs}].map(x => f(x)).join(" ")`, { exports: {} , console: { log() {} } }));
"""


def expression(rng, depth):
    if not depth:
        return rng.choice(["x", "x", "x", "3", "255", "(-7)", "0x80000000", "true"])
    one, other = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    sign, shift = rng.choice("+-^&|"), rng.choice(["<<", ">>", ">>>"])
    forms = [f"{one} {sign} {other}"] * 3 + [
        flat(rng, "+ - & | ^ << >> >>> < > == && ||"),
        f"{one} {shift} {rng.randrange(-2, 36)}",
        f"{rng.choice('~-+!')}{one}",
        f"{one} {rng.choice(['*', '%'])} {rng.choice([2, 16, 1024])}",
        f"{one} {rng.choice(['&&', '||', ','])} {other}",
        f"Math.{rng.choice(['imul', 'min', 'max'])}({one}, {other})",
        f"{condition(rng, depth - 1)} ? {one} : {other}",
    ]
    return f"({rng.choice(forms)})"


def condition(rng, depth):
    sign = rng.choice(["<", ">=", "==", "!=", "!=="])
    return f"({expression(rng, depth)} {sign} {rng.choice([0, 1, 255, 300])})"


def program(declarations, statements):
    return f"{declarations}\nfunction f(x) {{\n{statements}\nreturn x & 65535; }}"


def compared(programs):
    given = json.dumps([programs, INPUTS])
    done = subprocess.run(["node", "-e", RUNNER], input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return outcomes(programs, "javascript", printed(done.stdout))


@needs_node
def test_the_subset_is_read_and_nothing_is_misread():
    programs = [program(*alone(probe)) for probe in READ + UNREAD]
    assert_probes(programs, compared(programs), [True] * len(READ))


@needs_node
def test_random_programs_are_refused_or_agree():
    parts = READ, UNREAD, SETTINGS, expression, condition
    programs = [program(*mixed(seed, *parts)) for seed in range(COUNT or 60)]
    assert_agreement(programs, compared(programs))


@pytest.mark.parametrize(
    "code",
    [
        "function make(s = Date.now()) { s |= 0; return () => s ^= s << 7; }",
        "function make(s = new Date().getTime()) { return () => s ^= s << 7; }",
        "class G extends Base { constructor(s) { super(); this.s = s; } f() { this.s ^= this.s << 7; } }",
        "import { log } from 'log'; export default function (x) { return x ^ x << 7; }",
        "export function f<T>(x: number, k?: number = 7): number { return (x as number) ^ (x! << k); }",
        "class G implements R { private readonly k: number = 7; constructor(private s: number) {} public f(): void { this.s ^= this.s << this.k; } }",
        "function G(s) { this.s = s; } G.prototype.N = 3; G.prototype.f = function () { this.s ^= this.s << 7; };",
    ],
)
def test_what_is_around_a_step_is_no_part_of_it(code):
    assert revca.step(revca.Rule.parse(code, lang="javascript"), 1) == 129
