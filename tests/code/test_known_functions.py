"""Answers that come from real compilers, from enumeration and from the literature."""

import pytest

# Each rule, with some questions and their answers. None stands for a refusal.
KNOWN = {
    "static inline uint32_t stir(uint32_t h)\n"
    "{\n"
    "    h ^= h >> 14;\n"
    "    h *= 0x6c8e9cf5U;  /* odd */\n"
    "    h ^= h >> 13;\n"
    "    h *= 0x2f0b4c47U;\n"
    "    return h ^ (h >> 17);\n"
    "}": [
        ("step 0xd2e6b438", {"words": ["0xa8b7c663"]}),
        ("check", {"reversible": True}),
        ("step 0xa8b7c663 --steps -1", {"words": ["0xd2e6b438"]}),
    ],
    "uint64_t fold(uint64_t v) {\n"
    "  v = ~v + (v << 19);\n"
    "  v ^= v >> 23;\n"
    "  v = (v + (v << 2)) + (v << 7);\n"
    "  v -= v << 30;\n"
    "  return v;\n"
    "}": [
        ("step 0xa6a3a4506513270e", {"words": ["0x892d70e687ca1a33"]}),
        ("check", {"reversible": True}),
        ("step 0x892d70e687ca1a33 --steps -1", {"words": ["0xa6a3a4506513270e"]}),
    ],
    "uint32_t lossy(uint32_t v) { v ^= v >> 15; v *= 0x2c1b3c6e; return v ^ (v >> 12); }": [
        ("step 0x928b2f33", {"words": ["0xbf93fe66"]}),
        ("check", {"reversible": False}),
    ],
    "uint32_t scatter(uint32_t s) {\n"
    "  uint32_t w = ((s >> ((s >> 28u) + 4u)) ^ s) * 0x1b873593u;\n"
    "  return (w >> 21u) ^ w;\n"
    "}": [
        ("step 0x892f902b", {"words": ["0x77ba1b2b"]}),
        ("check", {"reversible": True}),
        ("step 0x77ba1b2b --steps -1", {"words": ["0x892f902b"]}),
    ],
    "uint64_t climb(uint64_t v) { return v + (v * v | 5); }": [
        ("step 0x8ed904759531985d", {"words": ["0x4b8df66f857a2a2a"]}),
        ("check", {"reversible": True}),
        ("step 0x4b8df66f857a2a2a --steps -1", {"words": ["0x8ed904759531985d"]}),
    ],
    "int32_t slip(int32_t v) { return v ^ (v >> 3); }": [
        ("step 0x81e74ef5", {"words": ["0x71dba72b"]}),
        ("check", {"reversible": False}),
    ],
    "uint8_t lift(uint8_t v) { return v ^ ((v << 5) >> 3); }": [
        ("step 0x96", {"words": ["0xce"]}),
        ("check", {"reversible": True}),
        ("step 0xce --steps -1", {"words": ["0x96"]}),
        ("cycles", {"cycles": {"1": 4, "2": 6, "4": 60}}),
    ],
    "#define TURN(v, k) (((v) << (k)) | ((v) >> (64 - (k))))\n"
    "uint64_t spread(uint64_t v) { return v ^ TURN(v, 11) ^ TURN(v, 38); }": [
        ("step 0x91e20b8f6b0d549b", {"words": ["0x42eb5633792b6bce"]}),
        ("check", {"reversible": True}),
        ("step 0x42eb5633792b6bce --steps -1", {"words": ["0x91e20b8f6b0d549b"]}),
    ],
    "uint16_t tick(uint16_t r) {\n"
    "  unsigned low = r & 1;\n"
    "  r >>= 1;\n"
    "  if (low) r ^= 0xb400;\n"
    "  return r;\n"
    "}": [
        ("step 0x8d11", {"words": ["0xf288"]}),
        ("check", {"reversible": True}),
        ("step 0xf288 --steps -1", {"words": ["0x8d11"]}),
        ("cycles", {"cycles": {"1": 1, "65535": 1}}),
    ],
    "uint32_t crc_byte(uint32_t c) {\n"
    "  for (int i = 0; i < 8; i++)\n"
    "    c = (c >> 1) ^ (-(c & 1) & 0xedb88320u);\n"
    "  return c;\n"
    "}": [
        ("step 0xd3ac94af", {"words": ["0x46ba12ed"]}),
        ("check", {"reversible": True}),
        ("step 0x46ba12ed --steps -1", {"words": ["0xd3ac94af"]}),
        ("cycles", {"maximal": True}),
    ],
    "static const uint8_t BOX[16] = {7, 12, 1, 10, 4, 15, 2, 9, 0, 13, 6, 3, 14, 5, 11, "
    "8};\n"
    "uint8_t swap(uint8_t v) { return BOX[v & 15] << 4 | BOX[v >> 4]; }": [
        ("step 0x90", {"words": ["0x7d"]}),
        ("check", {"reversible": True}),
        ("step 0x7d --steps -1", {"words": ["0x90"]}),
        ("cycles", {"cycles": {"1": 1, "7": 1, "8": 10, "14": 4, "56": 2}}),
    ],
    "static uint64_t s[4];\n"
    "static uint64_t turn(uint64_t v, int k) { return v << k | v >> (64 - k); }\n"
    "uint64_t draw(void) {\n"
    "  uint64_t out = turn(5 * s[1], 7) * 9, held = s[1] << 17;\n"
    "  s[2] ^= s[0]; s[3] ^= s[1]; s[1] ^= s[2]; s[0] ^= s[3];\n"
    "  s[2] ^= held;\n"
    "  s[3] = turn(s[3], 45);\n"
    "  return out;\n"
    "}": [
        (
            "step 0xf28c105d1fb17c23,0xa170b33839263059,0x953f48f1a09f76b5,0x8fd630f1f29d0da9",
            {
                "words": [
                    "0xdc2a9394d40a41d3",
                    "0xc6c3eb9486083acf",
                    "0x01c32ae0df9c0a96",
                    "0x67be05d4d0793977",
                ]
            },
        ),
        ("check", {"reversible": True}),
        (
            "step 0xdc2a9394d40a41d3,0xc6c3eb9486083acf,0x01c32ae0df9c0a96,0x67be05d4d0793977"
            " --steps -1",
            {
                "words": [
                    "0xf28c105d1fb17c23",
                    "0xa170b33839263059",
                    "0x953f48f1a09f76b5",
                    "0x8fd630f1f29d0da9",
                ]
            },
        ),
        (
            "cycles --jump 2**128",
            {
                "maximal": True,
                "jump": "0x39abdc4529b1661ca9582618e03fc9aad5a61266f0c9392c180ec6d33cfd0aba",
            },
        ),
    ],
    "void round2(uint32_t *a, uint32_t *b) {\n"
    "  *a = ((*a >> 8 | *a << 24) + *b) ^ 0x1234abcd;\n"
    "  *b = (*b << 3 | *b >> 29) ^ *a;\n"
    "}": [
        ("step 0xf9ebdacc,0xb898d190", {"words": ["0x97a616a7", "0x53609a22"]}),
        ("check", {"reversible": True}),
        ("step 0x97a616a7,0x53609a22 --steps -1", {"words": ["0xf9ebdacc", "0xb898d190"]}),
    ],
    "void braid(uint32_t w[3]) {\n"
    "  uint32_t p = w[0], q = w[1], r = w[2];\n"
    "  w[2] = p ^ (r << 1) ^ ((q & r) << 2);\n"
    "  w[1] = q ^ p ^ ((p | r) << 1);\n"
    "  w[0] = r ^ q ^ ((p & q) << 3);\n"
    "}": [
        (
            "step 0x8becd7b0,0x8e81973e,0xdbc496cb",
            {"words": ["0x0141b875", "0xb2b4ef78", "0x1667a20e"]},
        ),
        ("check", {"reversible": True}),
        (
            "step 0x0141b875,0xb2b4ef78,0x1667a20e --steps -1",
            {"words": ["0x8becd7b0", "0x8e81973e", "0xdbc496cb"]},
        ),
    ],
    "def stir(v):\n"
    "    v ^= v >> 9\n"
    "    v = (v * 0x2545f491) % 2**32\n"
    "    v ^= (v << 6) & 0xffffffff\n"
    "    return v": [
        ("step 0x923a7369 -n 32", {"words": ["0x417b6f50"]}),
        ("check -n 32", {"reversible": True}),
        ("step 0x417b6f50 --steps -1 -n 32", {"words": ["0x923a7369"]}),
    ],
    "def late(v):\n"
    "    v ^= v << 13\n"
    "    v ^= v >> 17\n"
    "    v ^= v << 5\n"
    "    return v & 0xffffffff": [
        ("step 0xa38fd547 -n 32", {"words": ["0x30eca354"]}),
        ("check -n 32", {"reversible": False}),
    ],
    "function next(v) {\n  v ^= v << 13;\n  v ^= v >> 17;\n  v ^= v << 5;\n  return v;\n}": [
        ("step 0xb64ce422", {"words": ["0x73de9986"]}),
        ("check", {"reversible": False}),
    ],
    "const mix = (h) => {\n"
    "  h = Math.imul(h ^ h >>> 16, 0x21f0aaad);\n"
    "  return (h ^ h >>> 15) >>> 0;\n"
    "};": [
        ("step 0x9012f037", {"words": ["0x77f364e6"]}),
        ("check", {"reversible": True}),
        ("step 0x77f364e6 --steps -1", {"words": ["0x9012f037"]}),
    ],
    "static long mix(long z) {\n"
    "    z = (z ^ (z >>> 31)) * 0x7fb5d329728ea185L;\n"
    "    return Long.rotateLeft(z, 27) + 0x52dce729;\n"
    "}": [
        ("step 0x9e7769b10f4205b4", {"words": ["0xd814e199c557684f"]}),
        ("check", {"reversible": True}),
        ("step 0xd814e199c557684f --steps -1", {"words": ["0x9e7769b10f4205b4"]}),
    ],
    "pub fn bend(b: u8) -> u8 {\n"
    "    let t = b ^ (!b.rotate_left(1) & b.rotate_left(2) & b.rotate_left(3));\n"
    "    t.rotate_left(1).wrapping_mul(5)\n"
    "}": [
        ("step 0xae", {"words": ["0x91"]}),
        ("check", {"reversible": True}),
        ("step 0x91 --steps -1", {"words": ["0xae"]}),
        ("cycles", {"cycles": {"1": 1, "32": 1, "81": 1, "142": 1}}),
    ],
    "uint64_t lcg(uint64_t v) { return v * 6364136223846793005ULL + 1442695040888963407ULL; }": [
        ("cycles", {"cycles": {"18446744073709551616": 1}}),
        ("step 0x000000000000002a --steps 10**18", {"words": ["0xf7c322ccc994002a"]}),
    ],
    "uint32_t narrow(uint64_t v) { return v >> 27; }": [
        ("check", None),
    ],
    "uint32_t f(uint32_t v) { return v ^ lookup(v); }": [
        ("check", None),
    ],
    "uint32_t f(uint32_t v) { while (v & 1) v = v * 3 + 1; return v; }": [
        ("check", None),
    ],
    "function f(h) { return (h * 0x85ebca6b) >>> 0; }": [
        ("check", None),
    ],
    "int32_t v = v ^ (v >> 3);": [
        ("check -n 32", {"reversible": False}),
    ],
    "int v = v ^ (v >> 3);": [
        ("step 0x90000001", {"hex": "0x62000001"}),
    ],
    "uint8_t w = v ^ ((v << 5) >> 3);": [
        ("step 0x2b", {"hex": "0x87"}),
    ],
    "r = (r >> 1) ^ ((r & 1) ? 0xb8 : 0)": [
        ("cycles -n 8", {"cycles": {"1": 1, "255": 1}}),
    ],
    "r = (r >> 1) ^ (-(r & 1) & 0xb8)": [
        ("cycles -n 8", {"cycles": {"1": 1, "255": 1}}),
    ],
    "low = r & 1; r >>= 1; r ^= -low & 0xb8": [
        ("cycles -n 8", {"cycles": {"1": 1, "255": 1}}),
    ],
    "v ^ ((v << 11) | (v >> 53)) ^ ((v << 38) | (v >> 26))": [
        ("check -n 64", {"reversible": True}),
        ("inverse -n 64", {"degree": 1}),
    ],
    "x2 ^= ROTR(x2, 5) ^ ROTR(x2, 23);": [
        ("check -n 64", {"reversible": True}),
    ],
    "out = F(v) = v ^ (v <<< 3) ^ (v <<< 7)": [
        ("check -n 16", {"reversible": True}),
    ],
    "v ^= v >> 14; v *= 0x6c8e9cf5; v ^= v >> 13": [
        ("step 0x9a4ca892 --steps -1", {"hex": "0x00c0ffee"}),
    ],
    "v = ~v + (v << 11); v ^= v >> 7; v += v << 4": [
        ("step 0xecffbda0 --steps -1", {"hex": "0x13572468"}),
    ],
    "v = 0x5d * (v + 1); v = (v >> 3) | (v << 5)": [
        (
            "cycles -n 8",
            {"cycles": {"1": 1, "3": 1, "4": 2, "5": 1, "6": 1, "9": 1, "50": 1, "174": 1}},
        ),
    ],
    "t = a ^ (a << 3); a = b; b = b ^ (b >> 1) ^ t ^ (t >> 2)": [
        ("cycles -n 8", {"cycles": {"1": 2, "21": 6, "511": 2, "1533": 42}}),
    ],
    "x0 ^= x2; t0 = ~x0 & x1; x2 ^= t0; x1 ^= x2;": [
        ("sbox --state x0,x1,x2 -n 1", {"table": [0, 7, 1, 5, 4, 3, 6, 2]}),
    ],
    "feedback:x0 + x1 + x2 + x1*x2": [
        ("cycles -n 4", {"cycles": {"1": 1, "15": 1}}),
    ],
}
CASES = [(rule, *case) for rule, cases in KNOWN.items() for case in cases]


@pytest.mark.parametrize(("rule", "line", "expected"), CASES, ids=lambda value: str(value)[:24])
def test_known_answers(run, rule, line, expected):
    command, *arguments = line.split()
    outcome = run(command, rule, *arguments, "--json")
    if expected is None:
        assert outcome.status == 2
    else:
        assert {key: outcome.json[key] for key in expected} == expected
