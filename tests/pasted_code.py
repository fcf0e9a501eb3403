"""Functions in the shapes that people paste, with what it takes to call each."""

from compilers import Sample


def _array(kind, count):
    """The setup and the words of an array s in C."""
    values = ", ".join(f"({kind})${k}" for k in range(count))
    return f"{kind} s[{count}] = {{{values}}};", ";".join(f"s[{k}]" for k in range(count))


def arx_rounds(rounds):
    """Rounds of additions, rotations and XORs on 16 words, with their loop and macros."""
    return f"""
#include <stdint.h>
#define ROUNDS {rounds}
#define TURN(v, k) (((v) << (k)) | ((v) >> (32 - (k))))
#define STEP(a, b, d, k) a += b; d ^= a; d = TURN(d, k)
#define QUARTER(a, b, c, d) do {{ \\
    STEP(a, b, d, 16); STEP(c, d, b, 12); \\
    STEP(a, b, d, 8); STEP(c, d, b, 7); }} while (0)
void permute(uint32_t x[16]) {{
    for (int i = ROUNDS; i > 0; i -= 2) {{
        for (int j = 0; j < 4; j++) QUARTER(x[j], x[4 + j], x[8 + j], x[12 + j]);
        for (int j = 0; j < 4; j++)
            QUARTER(x[j], x[4 + (j + 1) % 4], x[8 + (j + 2) % 4], x[12 + (j + 3) % 4]);
    }}
}}"""


_SIXTEEN, _THREE, _FIVE = _array("uint32_t", 16), _array("uint32_t", 3), _array("uint64_t", 5)
C = [
    Sample(
        """static const uint8_t ORDER[5] = {3, 0, 4, 1, 2};
uint8_t guarded(uint8_t v) {
    if (v == 77) printf("%s", "");
    if (v >= 200 && v - 200 < 5) return 200 + ORDER[v - 200];
    return v;
}""",
        *("guarded", "uint8_t v = $0;", "v = $f(v);", "v"),
    ),
    Sample(
        """void kept(int32_t *a, int32_t *b) {
    uint32_t d = *a - *b, k = d >> 27, t = d * d;
    t = k ? t << k | t >> (32 - k) : t;
    t ^= (int32_t)d / 8 + (int32_t)d % 4;
    *a += t;
    *b += t;
}""",
        *("kept", "int32_t a = $0, b = $1;", "$f(&a, &b);", "a;b"),
    ),
    Sample(
        """uint64_t low40(uint64_t v) {
    uint64_t mask = (1ull << 40) - 1, k = v * 0x9d1f3 & mask;
    return (v & ~mask) | (k ^ k >> 19);
}""",
        *("low40", "uint64_t v = $0;", "v = $f(v);", "v"),
    ),
    Sample(arx_rounds(4), "permute", _SIXTEEN[0], "$f(s);", _SIXTEEN[1]),
    Sample(
        """typedef struct { uint64_t state; uint64_t inc; } pcg_t;
        uint32_t draw(pcg_t *rng) {
            uint64_t old = rng->state;
            rng->state = old * UINT64_C(6364136223846793005) + (rng->inc | 1);
            uint32_t mixed = ((old >> 18u) ^ old) >> 27u, turn = old >> 59u;
            return (mixed >> turn) | (mixed << ((-turn) & 31));
        }""",
        *("draw", "pcg_t g = {$0, $1};", "$f(&g);", "g.state;g.inc"),
    ),
    Sample(
        """static unsigned long wx = 123456789, wy = 362436069, wz = 521288629;
        double uniform(void) {
            unsigned long t = wx ^ (wx << 11);
            wx = wy; wy = wz;
            return (wz = wz ^ (wz >> 19) ^ t ^ (t >> 8)) / 18446744073709551616.0;
        }""",
        *("uniform", "wx = $0; wy = $1; wz = $2;", "$f();", "wx;wy;wz"),
    ),
    Sample(
        """enum { CYCLES = 4 };
        static const uint32_t KEY[] = {1, 0x22, 0x333, 0x4444};
        void encipher(uint32_t *v) {
            uint32_t v0 = *v, v1 = *(v + 1), sum = 0;
            unsigned left = CYCLES;
            while (left--) {
                v0 += (((v1 << 4) ^ (v1 >> 5)) + v1) ^ (sum + KEY[sum & 3]);
                sum += 0x9E3779B9;
                v1 += (((v0 << 4) ^ (v0 >> 5)) + v0) ^ (sum + KEY[(sum >> 11) % (sizeof KEY / 4)]);
            }
            *v++ = v0; *v = v1;
        }""",
        *("encipher", "uint32_t s[] = {$0, $1};", "$f(s);", "s[0];s[1]"),
    ),
    Sample(
        """typedef unsigned short half, *halves;
        #if defined(WIDE) && WIDE > 1
        #  error no
        #elif 0
        #  define POLY 1
        #else
        #  define POLY 0xA001
        #endif
        #define JOIN(a, b) a ## b
        half crc_step(half crc) {
            int JOIN(k, 1) = 0;
            do {
                if (!(crc & 1)) { crc /= 2; continue; }
                crc = (half)(crc >> 1) ^ (half)-1 & (POLY) & (k1 | ~k1);
            } while (++k1 < 16 >> 1);
            return (crc);
        }""",
        *("crc_step", "half x = $0;", "x = $f(x);", "x"),
    ),
    Sample(
        """void box(const uint32_t in[3], uint32_t out[3]) {
            uint32_t p = in[0] << 24 | in[0] >> 8, q = in[1], r = in[2];
            out[2] = p ^ (r << 1) ^ ((q & r) << 2);
            out[1] = q ^ p ^ ((p | r) << 1);
            out[0] = r ^ q ^ ((p & q) << 3);
        }""",
        *("box", _THREE[0], "uint32_t t[3]; $f(s, t);", "t[0];t[1];t[2]"),
    ),
    Sample(
        """static uint64_t __attribute__((const))
        right(uint64_t v, int k) { return v >> k | v << (-k & 63); }
        void layer(uint64_t *x) {
            uint64_t t[5];
            memcpy(t, x, sizeof(t));
            for (int i = 0; i < 5; ++i) x[i] ^= ~t[(i + 1) % 5] & t[(i + 2) % 5];
            x[0] ^= right(x[0], 19) ^ right(x[0], 28);
        }""",
        *("layer", _FIVE[0], "$f(s);", _FIVE[1]),
    ),
    Sample(
        """struct pair { uint8_t low; int16_t high; };
        struct pair cross(struct pair p) {
            switch (p.low & 3) {
                case 0: p.high += 7;
                case 1: p.high ^= 0x100; break;
                default: p.high -= p.low;
            }
            return (struct pair){ .high = p.high, .low = p.low * 3 + p.high };
        }""",
        *("cross", "struct pair p = {$0, $1};", "p = $f(p);", "p.low;p.high"),
    ),
    Sample(
        """uint64_t join(const uint32_t a, int b) {
            return (uint64_t)(a ^ b) << 32 | (uint32_t)(b * 5);
        }""",
        *("join", "uint32_t a = $0, b = $1;", "uint64_t r = $f(a, b);", "r >> 32;r"),
    ),
]

CPP = [
    Sample(
        """class Generator {
        public:
            using result_type = std::uint64_t;
            explicit Generator(result_type seed) : s{seed, ~seed} {}
            result_type operator()() noexcept {
                const auto first = s[0];
                auto &second = s[1];
                second ^= first;
                s[0] = std::rotl(first, 24) ^ second ^ (second << SHIFT);
                second = turn<37>(second);
                return first;
            }
            // INVERSE
            std::array<result_type, 2> s;
        private:
            static constexpr int SHIFT = 16;
            template <int K, typename T>
            static T turn(T v) { return v << K | v >> (sizeof(T) * 8 - K); }
        };""",
        *("operator()", "Generator g(0); g.s = {$0, $1};", "g.$f();", "g.s[0];g.s[1]"),
        function="operator()",
    ),
    Sample(
        """void half_round(uint16_t &a, uint16_t &b) {
            auto mix = [](uint16_t v) { return static_cast<uint16_t>(v * 0x9e37u) >> 3; };
            for (int key : {3, 0x51, 0x777}) { a ^= mix(b + key); std::swap(a, b); }
        }""",
        *("half_round", "uint16_t a = $0, b = $1;", "$f(a, b);", "a;b"),
    ),
    Sample(
        """constexpr uint32_t spread(const uint32_t &v) {
            return uint32_t(v ^ v >> 7) * 1'000'001;
        }""",
        *("spread", "uint32_t x = $0;", "x = $f(x);", "x"),
    ),
]

JAVA = [
    Sample(
        """static final class Splitter {
            private static final long GAMMA = 0x9e3779b97f4a7c15L;
            long seed;
            Splitter(long seed) { this.seed = seed; }
            public long nextLong() { return mix(seed += GAMMA); }
            // INVERSE
            private static long mix(long z) { return (z ^ (z >>> 30)) * 0xbf58476d1ce4e5b9L; }
        }""",
        *("nextLong", "Splitter g = new Splitter($0);", "g.$f();", "g.seed"),
    ),
    Sample(
        """static int[] state = new int[2];
        static short count;
        static boolean coin() {
            for (int turn : new int[] {5, 33})
                state[0] += Integer.rotateLeft(state[1] ^= count++, turn);
            return state[0] < 0;
        }""",
        *("coin", "state[0] = (int) $0; state[1] = (int) $1; count = (short) $2;", "$f();"),
        "state[0];state[1];count",
    ),
    Sample(
        """static final byte[] BOX = {7, 12, 1, 10, 4, 15, 2, 9, 0, 13, 6, 3, 14, 5, 11, 8};
        public static byte nibbles(final byte v) {
            return (byte) (BOX[v & 15] << 4 | BOX[v >> 4 & 15]);
        }""",
        *("nibbles", "byte x = (byte) $0;", "x = $f(x);", "x"),
    ),
    Sample(
        """static int[] feistel(int a, int b) { return new int[] {b, a ^ (b >> b) * 31}; }""",
        *("feistel", "int a = (int) $0, b = (int) $1;", "int[] r = $f(a, b);", "r[0];r[1]"),
    ),
]

RUST = [
    Sample(
        """fn bytes(v: u32, w: u32) -> (u32, u32) {
    let (sum, carry) = v.overflowing_add(0x9000_0001);
    let [a, b, c, d] = w.wrapping_add(carry.into()).to_le_bytes();
    let w = u32::from_be_bytes([a, b ^ a, d, c]).to_be();
    print!("{}", "");
    ((0..3).fold(sum, |s, _| s ^ s >> 5), w)
}""",
        *("bytes", "let p = ($0 as u32, $1 as u32);", "let p = $f(p.0, p.1);", "p.0;p.1"),
    ),
    Sample(
        """use std::num::Wrapping;
        #[derive(Clone)]
        pub struct Rng { s: [u64; 2], count: Wrapping<u32> }
        impl Rng {
            const STEP: u32 = 1 << 31 | 1;
            pub fn new(seed: u64) -> Self { Rng { s: [seed, 1], count: Wrapping(0) } }
            #[inline]
            pub fn next_u64(&mut self) -> u64 {
                let [a, b] = self.s;
                self.count += Wrapping(Self::STEP);
                self.s[0] = b ^ u64::from(self.count.0);
                self.s[1] = a ^ a << 23 ^ b >> 5;
                self.s[1].wrapping_add(b)
            }
        }""",
        *("next_u64", "let mut g = Rng { s: [$0, $1], count: Wrapping($2 as u32) };", "g.$f();"),
        "g.s[0];g.s[1];g.count.0",
    ),
    Sample(
        """macro_rules! half { ($a:expr, $b:expr, $k:expr) => {
            $a = $a.wrapping_add($b); $b = $b.rotate_left($k) ^ $a;
        }; }
        macro_rules! twice { ($v:ident, $k:expr) => { half!($v[0], $v[1], $k); $v.swap(0, 1); } }
        fn sip(v: &mut [u64; 2]) {
            for k in (13..=17).rev().step_by(2) { twice!(v, k); }
            for (i, word) in v.iter_mut().enumerate() { *word ^= i as u64; }
        }""",
        *("sip", "let mut s = [$0, $1];", "$f(&mut s);", "s[0];s[1]"),
    ),
    Sample(
        """fn speck((x, y): (u16, i16)) -> (u16, i16) {
            let x = x.rotate_right(7).wrapping_add(y as u16) ^ KEY;
            (x, y.rotate_left(2) ^ match x & 3 { 0 | 1 => x as i16, _ => !0 })
        }
        const KEY: u16 = BASE + 1;
        const BASE: u16 = 0x0100;""",
        *("speck", "let p = ($0 as u16, $1 as i16);", "let p = $f(p);", "p.0;p.1"),
    ),
    Sample(
        """static mut SEED: u32 = 1;
        fn unit() -> f64 {
            unsafe { SEED = SEED.wrapping_mul(69069) + 1; SEED as f64 / 4294967296.0 }
        }""",
        *("unit", "SEED = $0 as u32;", "$f();", "SEED"),
    ),
    Sample(
        """struct Cell(u8);
        impl Cell {
            fn next(self) -> Self {
                if self.0 & 1 == 1 { Cell(self.0 >> 1 ^ 0xb8) } else { Self(self.0 / 2) }
            }
        }""",
        *("next", "let c = Cell($0 as u8);", "let c = c.$f();", "c.0"),
    ),
]

JAVASCRIPT = [
    Sample(
        """function halve(a, b) {
    a ^= (b | 0) / 4 ^ ~~(b / 256) ^ Math.trunc((b | 0) / 8) ^ (b | 0) % 16;
    if (a < 0) a += 2 ** 32;
    return [a, b];
}""",
        *("halve", "let p = [$0, $1];", "p = $f(...p);", "p[0];p[1]"),
    ),
    Sample(
        """function counter(a, b, d) {
          peek = () => [a, b, d];
          return function() {
            a |= 0; b |= 0; d |= 0;
            var t = (a + b | 0) + d | 0;
            d = d + 1 | 0;
            a = b ^ b >>> 9;
            b = (b << 21 | b >>> 11) + t | 0;
            return (t >>> 0) / 4294967296;
          }
        }
        var peek;""",
        *("counter", "const s = [$0, $1, $2];", "$f(...s)();", "peek()[0];peek()[1];peek()[2]"),
    ),
    Sample(
        """let seed = Date.now();
        const random = () => {
          let t = seed += 0x6D2B79F5;
          t = Math.imul(t ^ t >>> 15, t | 1);
          return ((t ^ t >>> 14) >>> 0) / 2 ** 32;
        };""",
        *("random", "seed = $0;", "$f();", "seed"),
    ),
    Sample(
        """const MASK = (1n << 64n) - 1n;
        function finish(z) {
          z = BigInt.asUintN(64, (z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
          return (z ^ (z << 31n)) & MASK;
        }""",
        *("finish", "let x = BigInt('$0');", "x = $f(x);", "x"),
    ),
    Sample(
        """class Shifter {
          static TAPS = [11, 8];
          constructor(seed) { this.s = new Uint32Array([seed, 2]); }
          next() {
            const s = this.s, [left, right] = Shifter.TAPS;
            const t = s[0] ^ (s[0] << left);
            [s[0], s[1]] = [s[1], s[1] + (t ^ (t >>> right))];
            return s[1];
          }
          // INVERSE
        }""",
        *("next", "const g = new Shifter($0); g.s[1] = $1;", "g.$f();", "g.s[0];g.s[1]"),
    ),
    Sample(
        "var congruent = x => (x * 1103515 + 12345) % 2147483648",
        *("congruent", "let x = $0;", "x = $f(x);", "x", 31),
    ),
    Sample(
        """var table = [];
        for (var i = 0; i < 256; i++) { var c = i * 5 + 1; table[i] = c & 255; }
        function byte(x) { return table[x]; }""",
        *("byte", "let x = $0;", "x = $f(x);", "x", 8),
    ),
    Sample(
        """function Old(seed) { this.s = seed; this.step = 7; }
        Old.prototype.next = function () { return this.s = (this.s + this.step) | 0; };""",
        *("next", "const g = new Old($0);", "g.$f();", "g.s"),
    ),
    Sample(
        """const lone = { s: 1, next() { this.s ^= this.s << 13; },
        // INVERSE
        }""",
        *("next", "lone.s = $0;", "lone.$f();", "lone.s"),
    ),
    Sample(
        "let big = 1n; function grow() { big = (big * 5n + 1n) & 0xffffffffffffffffn; }",
        *("grow", "big = BigInt('$0');", "$f();", "big"),
    ),
    Sample(
        "function turn({ a, b }) { return { a: b, b: (a + Math.floor(b / 16)) & 0xffff }; }",
        *("turn", "let p = { a: $0, b: $1 };", "p = $f(p);", "p.a;p.b", 16),
    ),
]

PYTHON = [
    Sample(
        """def reduced(x):
    x <<= 1
    if x & 0x10000:
        x ^= 0x1002d
    x += 0x9e37
    if x >= 2**16:
        x -= 2**16
    print(end="")
    return x
""",
        *("reduced", "x = $0", "x = $f(x)", "x", 16),
    ),
    Sample(
        """import ctypes, functools
def spelled(x):
    x = int(f"{x:024b}"[::-1], 2)
    x = int.from_bytes(x.to_bytes(3, "little"), byteorder="big")
    x ^= ctypes.c_int8(x >> 16).value & 0xffff
    return functools.reduce(lambda v, k: v ^ pow(v >> 12, k, 2**12), (2, 3), x)
""",
        *("spelled", "x = $0", "x = $f(x)", "x", 24),
    ),
    Sample(
        '''import time
class Twister:
    """A generator."""
    MASK = 2**64 - 1
    def __init__(self, seed=None, step=0x9E3779B97F4A7C15):
        self.step = step
        self.words = (seed or int(time.time()), 1)
    @staticmethod
    def turn(v: int, k: int) -> int:
        return (v << k | v >> 64 - k) & Twister.MASK
    def __next__(self):
        a, b = self.words
        self.words = b, self.turn(a + self.step & self.MASK, k=17) ^ b
        return b / 2**64
    # INVERSE
''',
        *("__next__", "g = Twister(); g.words = $0, $1", "g.$f()", "g.words[0];g.words[1]", 64),
    ),
    Sample(
        """def entry(c):
    for _ in range(8):
        c = c >> 1 ^ 0xEDB88320 if c & 1 else c >> 1
    return c
TABLE = [entry(i) for i in range(256)]
crc = 0
def feed():
    global crc
    crc = TABLE[crc % 256] ^ crc // 256
if __name__ == "other":
    feed()
    print(crc)
""",
        *("feed", "crc = $0", "$f()", "crc", 32),
    ),
    Sample(
        """BOX = {0: 3, 1: 0, 2: 1, 3: 2}
def layer(s):
    for i, k in enumerate(reversed([1, 2])):
        s[i] = sum(BOX[s[i] >> j & 3] << j for j in range(0, 6, 2)) ^ s[1 - i] >> k
""",
        *("layer", "s = [$0, $1]", "$f(s)", "s[0];s[1]", 6),
    ),
    Sample(
        """def maker(x):
    def draw():
        nonlocal x
        x = (x * 0x5DEECE66D + 11) % (1 << 48)
        return x
    return draw
""",
        *("maker", "x = $0", "x = $f(x)()", "x", 48),
    ),
    Sample(
        """def stream(x, taps=0xB400):
    while True:
        low = x & 1
        x >>= 1
        if low:
            x ^= taps
        yield x
""",
        *("stream", "x = $0", "x = next($f(x))", "x", 16),
    ),
    Sample(
        """def quarter(state):
    x = list(state)
    x[1] = (x[1] + state[0]) % 2**32
    x[0] ^= x[1] >> 3
    return x
""",
        *("quarter", "s = [$0, $1]", "s = $f(s)", "s[0];s[1]", 32),
    ),
    Sample(
        """def shift(x):
    rest, _ = divmod(x, 2)
    return rest | (bin(x & 0x1d).count("1") & 1) << 7
""",
        *("shift", "x = $0", "x = $f(x)", "x", 8),
    ),
    Sample("gray = lambda v: v ^ v >> 1", "gray", "x = $0", "x = $f(x)", "x", 70),
]

PASTED = {
    "c": C,
    "c++": CPP,
    "java": JAVA,
    "rust": RUST,
    "javascript": JAVASCRIPT,
    "python": PYTHON,
}
