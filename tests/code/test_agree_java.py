"""Java is refused, or read as javac compiles it. REVCA_PROGRAMS sets the number of programs."""

# A probe reads best on one line.
# ruff: noqa: E501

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

pytestmark = pytest.mark.skipif(not shutil.which("javac"), reason="javac is not installed")

READ = probes(r"""
x ^= $e;
x += $c ? $e : $e;
byte b = (byte) $e; b >>>= 1; b += 200; x += b;
char c = (char) $e; c--; x += c >> 3;
var y = $c ? x : 1L; y <<= 33; x += y >> 30;
var y = (byte) x; y += 100; x += y;
x += (true ? x : 1L) << 33 >> 20;
x += (true ? x : false ? 1 : 1L) << 33 >> 20;
long[] a = {1}; for (int i = 0; i < 1; i++) x += (i == 0 ? x : a[i - 1]) << 33 >> 20;
static long g@(int n) { return n == 0 ? 1 : 3 * g@(n - 1); } ## x += (true ? x : g@(2)) << 33 >> 20;
x += (switch (1) { case 0 -> 1L; default -> x; }) << 33 >> 20;
x += switch (x & 3) { case 0, 1 -> $e; default -> 5; };
switch (x & 3) { case 0: x++; case 1: x += 2; break; default: x ^= 9; case 3: x--; }
switch (x & 1) { case 0 -> x += 3; default -> { int t = 2; x *= t; } }
static int g@(int v) { return 1; } static int g@(boolean v) { return 2; } ## x += g@($c & $c);
static int g@(int v) { return 1; } static int g@(long v) { return 2; } ## x += g@(x) + 4 * g@(x + 1L);
static int g@(byte v) { return 1; } static int g@(int v) { return 2; } ## byte b = 1; x += g@($c ? b : b) + 4 * g@(+b);
x += Byte.compareUnsigned((byte) x, (byte) 9) + Integer.compareUnsigned(x, 9);
x += Math.max($e, $e) + Long.bitCount($e) + Short.reverseBytes((short) x);
x += rotateLeft(x, 30) >> 20;
x += 017 + 0b11 + 0xFFFFFFFF + 'a' + '\u0041' + -2147483648;
int \u0079 = 2; y++; x += y;
// \u000a x += 1;¶
/* \u002a/ x += 1; /* */
// \\u000a x += 1;¶
int a[] = {1, x}, b[][] = {a, a}; b[0][0] = 5; for (int r[] : b) x += r[0];
int[] a = {1, 2}, b = $c ? a : a; b[0] = 4; x += a[0];
static int g@()[] { return new int[] {3}; } ## x += g@()[0];
static final int[] T@ = new int[4]; static { for (int i = 0; i < 4; i++) T@[i] = i * i; } ## x += T@[x & 3];
static class P@ { static final int[] T = new int[2]; static { T[1] = 3; } } ## x += P@.T[1];
static class P@ { int a = 3, b = a + 1; P@(int v) { a += v; } int g() { return a * b; } } ## x += new P@(x).g();
static class P@ { int a; P@() { a = 1; } P@(long v) { a = 2; } } ## P@ p = new P@(), q = p; q.a += 4; x += p.a + new P@(1L).a;
static final int K@ = 2; static class P@ implements Cloneable { int g() { return K@; } } ## x += new P@().g();
interface I@ { int K = 4; static int g(int v) { return v + K; } } ## x = I@.g(x);
interface I@ { int g(); } static class P@ implements I@ { public int g() { return 3; } } ## x += new P@().g();
class L { int g() { return 3; } } x += new L().g();
static boolean ok@(int v) { int t = v; t++; return t != v; } ## assert ok@(x) : "no"; x++;
enum E@ { A } static <T> T id@(T v) throws Exception { return v; } ## x++;
static final int[] T@ = m@(); static int[] m@() { int[] t = new int[2]; t[1] = 5; return t; } ## x += T@[x & 1];
static int[] S@ = {1, 0}; static class P@ { static int[] U = new int[2]; static { for (int i = 0; i < S@.length; i++) U[S@[i]] = i; } } ## x += P@.U[x & 1];
final int y = 3; x += y + (x = 4) + x;
System.out.println("x" + x); x++;
int i = 0; do { if (i == 1) continue; x += i; } while (++i < 3);
""")

UNREAD = probes(r"""
assert (x += 1) != 0 || true;
static boolean g@(int[] a) { a[0] = 2; return true; } ## int[] a = {1}; assert g@(a); x += a[0];
x += (int) ((true ? x : 1.0) / 2 * 2);
var y = 1.0; y = x; x = (int) (y / 2 * 2);
short s = (short) x; var y = $c ? s : 0; y += 30000; x = y >> 4;
static int g@(int v) { return 1; } static int g@(short v) { return 3; } ## x += g@($c ? (short) x : 0);
static int g@(int a, int b) { return 1; } static int g@(long... a) { return 2; } ## x += g@(1L, 1L);
static int g@(int[] a, int b) { return 1; } static int g@(long[] a, long b) { return 2; } ## x += g@(new long[1], 1);
static int g@(int a, int b) { return 1; } static int g@(double a, long b) { return 2; } ## x += g@(1.0, 1);
static int g@(long v) { return 1; } static int g@(Integer v) { return 2; } ## x += g@(x);
static int y@ = 1; ## switch (1) { case 0: int y@ = 5; break; case 1: y@ = 2; } x += y@;
static int y@ = 1; ## { int y@ = (y@ = 3) + 1; } x += y@;
static final int K@ = 1; static class B@ { static final int K@ = 2; } static class P@ extends B@ { static int g() { return K@; } } ## x += P@.g();
static final int K@ = 1; interface I@ { int K@ = 2; } static class P@ implements I@ { int g() { return K@; } } ## x += new P@().g();
static int h@() { return 1; } interface I@ { default int h@() { return 2; } } static class P@ implements I@ { int g() { return h@(); } } ## x += new P@().g();
static class O@ { static final int MAX_PRIORITY = 1; static class P extends Thread { static int g() { return MAX_PRIORITY; } } } ## x += O@.P.g();
static class B@ { static int g(short v) { return 1; } } static class P@ extends B@ { static int g(int v) { return 2; } } ## x += P@.g((short) 1);
static class B@ { B@() { g(); } void g() {} } static class P@ extends B@ { int a; void g() { a = 4; } } ## x += new P@().a;
interface I@ { int g(int v); } static class P@ implements I@ { public int g(int v) { return 1; } int g(short v) { return 2; } } ## I@ i = new P@(); x += i.g((short) 1);
static class P@ { int a = 3; { this.a = 4; } } ## x += new P@().a;
static class P@ { { a = 4; } int a; } ## x += new P@().a;
static class P@ { int a = 1, b = g(); int g() { return a++; } } ## x += new P@().a;
static class P@ { int a = 1; { try { a = 2; } finally {} } } ## x += new P@().a;
static class P@ { int a = 1; P@() { this(2); } P@(int v) { a = v; } } ## x += new P@().a;
static class P@ { int g() { return 1; } } ## x += new P@() { int g() { return 2; } }.g();
static class P@ { int a = 1; } static int P@() { return 2; } ## x += new P@().a;
static class P@ { int k = 3; int g() { return k; } class Q { int k = 5; int h() { return g(); } } int j() { return new Q().h(); } } ## x += new P@().j();
static int K@ = 1; static class P@ { static { K@ = 2; } } ## x += K@;
static int K@ = 1; static int s@() { return ++K@; } static class P@ { static int z = s@(); } ## x += K@;
static int K@ = 1; static { try { K@ = 2; } finally {} } ## x += K@;
static int K@ = 1; static { Runnable r = () -> K@++; r.run(); } ## x += K@;
static int K@ = 1; static String s@ = "" + K@++; ## x += K@;
static int[] T@ = {1, 2}; static { java.util.Arrays.fill(T@, 7); } ## x += T@[0];
static int K@ = 1; ## class L { int g() { return K@; } } int K@ = 5; x += new L().g();
static class P@ { enum Long { A; static int reverse(int v) { return 3; } } static int g() { return (int) Long.reverse(1); } } ## x += P@.g();
x += switch (x & 1) { case 0: yield 3; default: yield 4; };
a: for (int i = 0; i < 2; i++) for (int j = 0; j < 2; j++) { x++; continue a; }
Integer a = 1000, b = 1000; x += a == b ? 1 : 2;
x += '\n' + "ab".length();
static int B@ = 7; static class P@ { static int A = g(); static int B@ = 5; static int g() { return B@; } } ## x += P@.A;
static int K@ = 1; static class P@ { static int Z = K@; } static { K@ = 2; } ## x += P@.Z;
static class Q@ { static int V = 1; } static class P@ { static int Z = Q@.V; static class Q@ { static int V = 2; } } ## x += P@.Z;
int i = 0; int[][] a = new int[++i][++i]; x += a.length;
x *= 1.5;
static int[] T@ = {1}; static class P@ { static int[] U = T@; static { U[0] = 2; } } ## x += T@[0];
static int[] T@ = {1}; static class P@ { static { int[] u = T@; u[0] = 2; } } ## x += T@[0];
static int[] T@ = {1}; static class P@ { static int g(int[] u) { return u[0] = 2; } static int z = g(T@); } ## x += T@[0];
static class Q@ { int a = 1; } static Q@ q@ = new Q@(); static class P@ { static Q@ r = q@; static { r.a = 2; } } ## x += q@.a;
static class P@ { int a = 1; public String toString() { a = 2; return ""; } } ## P@ p = new P@(); System.out.println(p); x += p.a;
static class P@ { int a = 1; public String toString() { a = 2; return ""; } } ## P@ p = new P@(); String s = "" + p; x += p.a;
static class P@ { int a = 1; public String toString() { a = 2; return ""; } } ## P@ p = new P@(); assert ("" + p) != null; x += p.a;
static int[] T@ = {1}; ## assert java.util.Arrays.stream(T@).peek(v -> java.util.Arrays.fill(T@, 3)).sum() > 0; x += T@[0];
static boolean g@(int[] a) { java.util.Arrays.fill(a, 3); return true; } ## int[] a = {1}; assert g@(a); x += a[0];
static int K@ = 1; static class Q@ { static void s() { K@ = 2; } } static { Runnable r = Q@::s; r.run(); } ## x += K@;
static int K@ = 1; static class P@ { int a = K@++; } static { try { new P@(); } finally {} } ## x += K@;
static int K@ = 1; static { new Object() { { K@ = 2; } }; } ## x += K@;
static int K@ = 1; enum E@ { A; E@() { K@ = 2; } } static Object o@ = E@.A; ## x += K@;
static int K@ = 1; static class B@ { B@() { K@ = 2; } } static class P@ extends B@ {} static Object o@ = new P@(); ## x += K@;
""")

SETTINGS = [
    "{ BODY }",
    "{ BODY }",
    "if ($c) { BODY } else x ^= $e;",
    "for (int n@ = 0; n@ < 2; n@++) { BODY }",
    "switch ((int) $e & 1) { case 1: { BODY } }",
]
IMPORTS = "import static java.lang.Integer.rotateLeft;\n"
MAIN = """
import java.lang.reflect.Method;
class Main {
    public static void main(String[] given) throws Exception {
        var out = System.out;
        System.setOut(new java.io.PrintStream(java.io.OutputStream.nullOutputStream()));
        for (int k = 0; k < Integer.parseInt(given[0]); k++) {
            Method f = Class.forName("N" + k).getDeclaredMethod("f", short.class);
            for (int at = 1; at < given.length; at++)
                out.print(((short) f.invoke(null, (short) Integer.parseInt(given[at])) & 65535) + " ");
            out.println();
        }
    }
}
"""


def expression(rng, depth):
    if not depth:
        return rng.choice(["x", "x", "x", "3", "255L", "(-7)", "0x80000000", "'z'"])
    one, other = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    sign, shift = rng.choice("+-*^&|"), rng.choice(["<<", ">>", ">>>"])
    forms = [f"{one} {sign} {other}"] * 3 + [
        flat(rng, "+ - * & | ^ << >> >>>"),
        f"{one} {shift} {rng.randrange(-2, 68)}",
        f"{rng.choice('~-+')}{one}",
        f"{one} {rng.choice('/%')} {rng.choice([2, 16, 1024])}",
        f"({rng.choice(['byte', 'short', 'char', 'int', 'long'])}) {one}",
        f"Math.{rng.choice(['min', 'max'])}({one}, {other})",
        f"{rng.choice(['true', 'false', condition(rng, depth - 1)])} ? {one} : {other}",
        f"switch ({rng.choice(['x & 1', '0', '1'])}) {{ case 0 -> {one}; default -> {other}; }}",
    ]
    return f"({rng.choice(forms)})"


def condition(rng, depth):
    sign = rng.choice(["<", ">=", "==", "!="])
    return f"({expression(rng, depth)} {sign} {rng.choice([0, 1, 255, 300])})"


def program(declarations, statements):
    return (
        f"{declarations}\nstatic short f(short w) {{ int x = w;\n{statements}\nreturn (short) x; }}"
    )


def compared(programs, folder):
    """Assertions are on, so that one with an effect shows."""
    classes = [f"class N{k} {{\n{code} }}\n" for k, code in enumerate(programs)]
    (folder / "Main.java").write_text(IMPORTS + MAIN + "".join(classes))
    build = ["javac", "-J-XX:TieredStopAtLevel=1", "Main.java"]
    for command in (build, ["java", "-ea", "Main", str(len(programs)), *map(str, INPUTS)]):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr[:3000]
    return outcomes([IMPORTS + each for each in classes], "java", printed(done.stdout))


def test_the_subset_is_read_and_nothing_is_misread(tmp_path):
    programs = [program(*alone(probe)) for probe in READ + UNREAD]
    assert_probes(programs, compared(programs, tmp_path), [True] * len(READ))


def test_random_programs_are_refused_or_agree(tmp_path):
    parts = READ, UNREAD, SETTINGS, expression, condition
    programs = [program(*mixed(seed, *parts)) for seed in range(COUNT or 40)]
    assert_agreement(programs, compared(programs, tmp_path))


@pytest.mark.parametrize(
    "code",
    [
        "interface I { int K = 7; default int f(int x) { return x ^ x << K; } }",
        "class G extends Random { int s; G(int v) { super(0); s = v; } @Override protected int f() { return s ^= s << 7; } }",
        "import a.B; import a.*; class G<T> implements B { static int f(@A final int x) { return x ^ x << 7; } }",
    ],
)
def test_what_is_around_a_step_is_no_part_of_it(code):
    assert revca.step(revca.Rule.parse(code, lang="java"), 1) == 129


@pytest.mark.parametrize(
    "code",
    [
        "import a.Integer; class G { static int f(int x) { return Integer.reverse(x); } }",
        "// import static java.lang.Integer.reverse;\nstatic int f(int x) { return reverse(x); }",
        "class G { static int K = 1; static class P extends B { static int f(int x) { return x ^ K; } } }",
    ],
)
def test_a_name_that_may_come_from_another_file_is_refused(code):
    with pytest.raises(revca.InputError):
        revca.Rule.parse(code, lang="java")
