"""Random functions in each language, with as few brackets as its own precedence allows."""

# ruff: noqa: RUF012
from compilers import Sample

ATOM, PREFIX = 20, 15
_C_RANKS = {"|": 4, "^": 5, "&": 6, "==": 7, "!=": 7, "<": 8, ">=": 8, "<<": 9, ">>": 9, ">>>": 9}
_C_RANKS |= {"+": 10, "-": 10, "*": 11, "%": 11, "/": 11, "//": 11}
# In Python and Rust, comparisons bind less tightly than the operators on bits.
_MODERN_RANKS = _C_RANKS | dict.fromkeys(("==", "!=", "<", ">="), 3)


def within(part, rank):
    text, own = part
    return text if own >= rank else f"({text})"


class Writer:
    """An expression is its text and the rank of its outermost operator."""

    ranks = _C_RANKS
    signs = "+ - * & | ^ ^"
    right_shifts = (">>",)
    types: dict

    def __init__(self, rng, number):
        self.rng, self.name, self.table = rng, f"f{number}", f"T{number}"
        self.type = rng.choice(list(self.types))
        self.bits = self.types[self.type]

    def infix(self, one, sign, other):
        rank = self.ranks[sign]
        return f"{within(one, rank + (rank == 3))} {sign} {within(other, rank + 1)}", rank

    def number(self, value):
        return self.rng.choice([str, hex])(value), ATOM

    def literal(self):
        return self.number(self.rng.getrandbits(self.rng.choice([3, 7, 16, 31])))

    def small(self, names, depth, mask=7):
        return self.infix(self.expression(names, depth), "&", self.number(mask))

    def test(self, names, depth):
        one, other = self.expression(names, depth), self.expression(names, depth)
        return self.infix(one, self.rng.choice(["==", "!=", "<", "<", ">="]), other)

    def expression(self, names, depth):
        rng = self.rng
        if depth <= 0:
            return (rng.choice(names), ATOM) if rng.random() < 0.8 else self.literal()
        one, roll = self.expression(names, depth - rng.choice([1, 1, 2])), rng.random()
        if roll < 0.4:
            return self.binary(
                one, rng.choice(self.signs.split()), self.expression(names, depth - 1)
            )
        if roll < 0.65:
            amount = self.small(names, depth - 2) if roll < 0.47 else self.number(rng.randrange(8))
            return self.shift(one, rng.choice(["<<", *self.right_shifts]), amount)
        if roll < 0.73:
            return self.unary(rng.choice("~-"), one)
        if roll < 0.8:
            return self.choice(self.test(names, depth - 2), one, self.expression(names, depth - 2))
        if roll < 0.84:
            return self.lookup(self.small(names, depth - 1, 3))
        return self.special(one, names, depth - 1)

    binary = shift = infix

    def unary(self, sign, one):
        return f"{sign}{within(one, PREFIX + 1)}", PREFIX

    def choice(self, test, one, other):
        return f"{within(test, 2)} ? {one[0]} : {within(other, 1)}", 1

    def lookup(self, index):
        return f"{self.table}[{index[0]}]", ATOM

    def entries(self):
        return ", ".join(self.number(self.rng.getrandbits(7))[0] for _ in range(4))

    def statements(self, names):
        """Assignments, conditions, a loop and an early return, which leave the result in x."""
        lines = []
        for _ in range(self.rng.randrange(2, 5)):
            value, roll = self.expression(names, 3), self.rng.random()
            update = self.assign("x", "^", value)
            if roll < 0.35:
                lines.append(self.declare(name := f"v{len(names)}", value))
                names = [*names, name]
            elif roll < 0.55:
                other = self.assign(self.rng.choice(names), "", self.expression(names, 2))
                lines.append(self.condition(self.test(names, 1), update, other))
            elif roll < 0.7:
                lines.append(self.condition(self.test(names, 1), self.give(value), update))
            elif roll < 0.8:
                lines.append(self.loop(update))
            else:
                lines.append(update)
        return [*lines, self.give(self.infix(("x", ATOM), "^", self.expression(names, 3)))]

    def assign(self, name, sign, value):
        return f"{name} {sign}= {value[0]};"

    def condition(self, test, then, otherwise):
        return f"if ({test[0]}) {{ {then} }} else {{ {otherwise} }}"

    def loop(self, body):
        return f"for (int i = 0; i < 3; i++) {{ {body} }}"

    def give(self, value):
        return f"return {value[0]};"

    def rounds(self):
        """Updates of each word from the other, so that any expression at all can be undone."""
        lines = []
        for word, other in ["ab", "ba"]:
            lines.append(self.assign(word, self.rng.choice("^+-"), self.expression([other], 3)))
            odd = self.number(self.rng.getrandbits(6) * 2 + 1)
            shifted = self.shift((word, ATOM), "<<", self.number(self.rng.randrange(1, 8)))
            lines.append(self.assign(word, *self.rng.choice([("*", odd), ("^", shifted)])))
        return lines


class C(Writer):
    types = {f"{u}int{bits}_t": bits for u in ("u", "") for bits in (8, 16, 32, 64)}
    types |= {"unsigned": 32, "long": 64, "unsigned char": 8, "short int": 16}

    def literal(self):
        value = self.rng.getrandbits(self.rng.choice([3, 8, 16, 32, 32, 63]))
        return self.number(value)[0] + self.rng.choice(["", "", "u", "L", "ULL"]), ATOM

    def special(self, one, names, depth):
        roll = self.rng.randrange(7)
        if roll == 0:
            return f"__builtin_bswap{self.rng.choice([16, 32, 64])}({one[0]})", ATOM
        if roll == 1:
            return self.test(names, depth)
        if roll == 2:
            unsigned = f"(uint32_t){within(one, PREFIX)}", PREFIX
            return self.infix(unsigned, self.rng.choice("/%"), self.number(16))
        if roll == 3:
            return f"{within(one, 3)} {self.rng.choice(['&&', '||'])} !({names[0]})", 2
        return f"({self.rng.choice(list(self.types))}){within(one, PREFIX)}", PREFIX

    def declare(self, name, value):
        return f"{self.rng.choice(list(self.types))} {name} = {value[0]};"

    def _source(self, signature, lines):
        table = f"static const short {self.table}[] = {{{self.entries()}}};"
        return f"{table}\n{signature} {{\n" + "\n".join(lines) + "\n}"

    def function(self):
        code = self._source(f"{self.type} {self.name}({self.type} x)", self.statements(["x"]))
        return Sample(code, self.name, f"{self.type} x = $0;", "x = $f(x);", "x")

    def bijection(self):
        lines = [f"{self.type} a = s[0], b = s[1];", *self.rounds(), "s[0] = b; s[1] = a;"]
        code = self._source(f"void {self.name}({self.type} *s)", lines)
        return Sample(code, self.name, f"{self.type} s[2] = {{$0, $1}};", "$f(s);", "s[0];s[1]")


class Java(Writer):
    types = {"byte": 8, "short": 16, "int": 32, "long": 64}
    right_shifts = (">>", ">>>")

    def literal(self):
        bits = self.rng.choice([3, 16, 32, 64])
        return hex(self.rng.getrandbits(bits)) + "L" * (bits > 32), ATOM

    def cast(self, kind, one):
        return f"({kind}) {within(one, PREFIX)}", PREFIX

    def lookup(self, index):
        return super().lookup(self.cast("int", index))

    def special(self, one, names, depth):
        roll, other = self.rng.randrange(6), self.expression(names, depth - 1)
        if roll == 0:
            return f"Long.rotateRight({one[0]}, {self.cast('int', other)[0]})", ATOM
        if roll == 1:
            method = self.rng.choice(["reverse", "reverseBytes", "bitCount", "toUnsignedLong"])
            return f"Integer.{method}({self.cast('int', one)[0]})", ATOM
        if roll == 2:
            return self.shift(one, self.rng.choice(["<<", ">>", ">>>"]), other)
        return self.cast(self.rng.choice([*self.types, "char"]), one)

    def declare(self, name, value):
        return f"{self.type} {name} = {self.cast(self.type, value)[0]};"

    def assign(self, name, sign, value):
        return super().assign(name, sign, value if sign else self.cast(self.type, value))

    def give(self, value):
        return super().give(self.cast(self.type, value))

    def _source(self, signature, lines):
        table = f"static final byte[] {self.table} = {{{self.entries()}}};"
        return f"{table}\nstatic {signature} {{\n" + "\n".join(lines) + "\n}"

    def function(self):
        code = self._source(f"{self.type} {self.name}({self.type} x)", self.statements(["x"]))
        return Sample(code, self.name, f"{self.type} x = ({self.type}) $0;", "x = $f(x);", "x")

    def bijection(self):
        lines = [f"{self.type} a = s[0], b = s[1];", *self.rounds(), "s[0] = b; s[1] = a;"]
        code = self._source(f"void {self.name}({self.type}[] s)", lines)
        setup = f"{self.type}[] s = {{({self.type}) $0, ({self.type}) $1}};"
        return Sample(code, self.name, setup, "$f(s);", "s[0];s[1]")


class Rust(Writer):
    types = {f"{letter}{bits}": bits for letter in "ui" for bits in (8, 16, 32, 64)}
    ranks = _MODERN_RANKS

    def literal(self):
        return f"{self.rng.getrandbits(self.bits - 1):#x}_{self.type}", ATOM

    def method(self, one, name, *others):
        return f"{within(one, ATOM)}.{name}({', '.join(other[0] for other in others)})", ATOM

    def cast(self, one, *kinds):
        return f"({within(one, PREFIX)} as {' as '.join(kinds)})", ATOM

    def binary(self, one, sign, other):
        name = {"+": "add", "-": "sub", "*": "mul"}.get(sign)
        if name and self.rng.random() < 0.7:
            return self.method(one, f"wrapping_{name}", other)
        return self.infix(one, sign, other)

    def unary(self, sign, one):
        return super().unary("!", one) if sign == "~" else self.method(one, "wrapping_neg")

    def test(self, names, depth):
        # The grammar of Rust takes some `a < b << c` for the start of a generic type.
        one, other = (within(self.expression(names, depth), ATOM) for _ in range(2))
        return f"{one} {self.rng.choice(['==', '!=', '<', '>='])} {other}", 3

    def choice(self, test, one, other):
        return f"(if {test[0]} {{ {one[0]} }} else {{ {other[0]} }})", ATOM

    def lookup(self, index):
        return super().lookup(self.cast(index, "usize"))

    def special(self, one, names, depth):
        roll, amount = self.rng.randrange(4), self.cast(self.expression(names, depth - 1), "u32")
        if roll == 0:
            name = self.rng.choice(["rotate_left", "rotate_right", "wrapping_shl", "wrapping_shr"])
            return self.method(one, name, amount)
        if roll == 1:
            return self.method(one, self.rng.choice(["swap_bytes", "reverse_bits"]))
        return self.cast(one, self.rng.choice(list(self.types)), self.type)

    def declare(self, name, value):
        return f"let mut {name} = {value[0]};"

    def condition(self, test, then, otherwise):
        return f"if {test[0]} {{ {then} }} else {{ {otherwise} }}"

    def loop(self, body):
        return f"for _ in 0..3 {{ {body} }}"

    def _source(self, signature, lines):
        table = f"const {self.table}: [{self.type}; 4] = [{self.entries()}];"
        return f"{table}\nfn {self.name}{signature} {{\n" + "\n".join(lines) + "\n}"

    def function(self):
        code = self._source(f"(mut x: {self.type}) -> {self.type}", self.statements(["x"]))
        return Sample(code, self.name, f"let x = $0 as {self.type};", "let x = $f(x);", "x")

    def bijection(self):
        lines = ["let [mut a, mut b] = *s;", *self.rounds(), "*s = [b, a];"]
        code = self._source(f"(s: &mut [{self.type}; 2])", lines)
        setup = f"let mut s = [$0 as {self.type}, $1 as {self.type}];"
        return Sample(code, self.name, setup, "$f(&mut s);", "s[0];s[1]")


class JavaScript(Writer):
    types = {"number": 32}
    signs = "+ - & | ^ ^"
    right_shifts = (">>", ">>>")

    def special(self, one, names, depth):
        roll, other = self.rng.randrange(4), self.expression(names, depth - 1)
        if roll == 0:
            return self.infix(self.infix(one, "&", self.number(0xFFFF)), "*", self.literal())
        if roll == 1:
            return self.shift(one, self.rng.choice(["<<", ">>", ">>>"]), other)
        return f"Math.imul({one[0]}, {other[0]})", ATOM

    def declare(self, name, value):
        return f"{self.rng.choice(['let', 'var'])} {name} = {value[0]};"

    def assign(self, name, sign, value):
        if sign == "*":
            return f"{name} = Math.imul({name}, {value[0]});"
        return super().assign(name, sign, value)

    def loop(self, body):
        return super().loop(body).replace("int", "let", 1)

    def give(self, value):
        return super().give(self.infix(value, ">>>", self.number(0)))

    def _source(self, parameter, lines):
        table = f"const {self.table} = [{self.entries()}];"
        return f"{table}\nfunction {self.name}({parameter}) {{\n" + "\n".join(lines) + "\n}"

    def function(self):
        code = self._source("x", self.statements(["x"]))
        return Sample(code, self.name, "let x = $0;", "x = $f(x);", "x")

    def bijection(self):
        first, second, *others = self.rounds()
        lines = ["let [a, b] = s;", first, second, *others, "s[0] = b >>> 0; s[1] = a >>> 0;"]
        lines[3:3] = ["a >>>= 0;"]
        return Sample(
            self._source("s", lines), self.name, "let s = [$0, $1];", "$f(s);", "s[0];s[1]"
        )


class Python(Writer):
    types = {bits: bits for bits in (5, 8, 24, 32, 64)}
    ranks = _MODERN_RANKS

    def masked(self, value):
        if self.rng.random() < 0.3:
            return f"{within(value, 11)} % 2**{self.bits}", 11
        return self.infix(value, "&", self.number(2**self.bits - 1))

    def choice(self, test, one, other):
        return f"{within(one, 2)} if {within(test, 2)} else {within(other, 1)}", 1

    def special(self, one, names, depth):
        roll = self.rng.randrange(4)
        if roll == 0:
            return self.infix(one, self.rng.choice(["//", "%"]), self.number(8))
        if roll == 1:
            other = self.expression(names, depth - 1)
            return f"{within(one, 3)} {self.rng.choice(['and', 'or'])} {within(other, 3)}", 2
        return self.masked(one)

    def declare(self, name, value):
        return f"{name} = {value[0]}"

    def assign(self, name, sign, value):
        whole = self.infix((name, ATOM), sign, value) if sign else value
        return f"{name} = {self.masked(whole)[0]}"

    def condition(self, test, then, otherwise):
        return f"if {test[0]}:\n        {then}\n    else:\n        {otherwise}"

    def loop(self, body):
        return f"for _ in range(3): {body}"

    def give(self, value):
        return f"return {self.masked(value)[0]}"

    def _source(self, parameters, lines):
        head = f"{self.table} = [{self.entries()}]\ndef {self.name}({parameters}):"
        return "\n    ".join([head, *lines])

    def function(self):
        code = self._source("x", self.statements(["x"]))
        return Sample(code, self.name, "x = $0", "x = $f(x)", "x", self.bits)

    def bijection(self):
        code = self._source("a, b", [*self.rounds(), "return b, a"])
        return Sample(code, self.name, "a, b = $0, $1", "a, b = $f(a, b)", "a;b", self.bits)


WRITERS = {"c": C, "java": Java, "rust": Rust, "javascript": JavaScript, "python": Python}
