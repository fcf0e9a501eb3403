"""The macros that GCC and the standard headers define, on 64-bit Linux."""

import re

from revca._code import terms
from revca._code.languages.base import INT
from revca._code.values import Int, Word

STANDARD_HEADER = re.compile(
    r"\w+|(?:sys|arpa|netinet)/.*|bits/stdc\+\+\.h|(?:std\w+|\w*intrin|assert|byteswap|complex|ctype"
    r"|endian|errno|fcntl|float|inttypes|iso646|limits|locale|malloc|math|memory|pthread|setjmp"
    r"|signal|strings?|time|unistd|wchar)\.h"
)
UNLISTED = re.compile(
    r"__(?:(?:U?INT|FLT|L?DBL|DEC|GCC|GNUC_|GNUG|GXX|GLIBC|SIZE|STDC|ATOMIC|WCHAR|WINT|USE_|SSE2?_"
    r"|cpp_|has_(?:\w*attribute|include_)|PI[CE]|pi[ce]|FLOAT|LINE|FILE|DATE|TIME|VERSION)\w*"
    r"|\w+_(?:MAX|WIDTH|TYPE)__)|_(?:POSIX|GLIBCXX|GNU|DEFAULT|XOPEN|STD[A-Z]+_H)\w*"
    r"|(?:U?INT|FLT|L?DBL|WCHAR|WINT|SIG|SSIZE|PATH|EXIT|SEEK|M)_\w+|U?INT\w+_(?:MAX|MIN|C)"
    r"|(?:PRI|SCN)[diouxX]\w+|NULL|EOF|BUFSIZ|CLOCKS_PER_SEC|(?:LONG|WORD)_BIT|bool|offsetof"
    r"|linux|unix|__NO_INLINE__|static_assert"
)
"""Names that they may define too, with values that are not listed here."""

FOREIGN = re.compile(
    r"_(?:MSC_|MSVC_|WIN[36]|M_|AIX|OPENMP)\w*|__(?:clang|llvm|APPLE|MACH|INTEL|ICC|CUDA|HIP|NVCC"
    r"|arm|ARM|aarch64|thumb|i[3-6]86|ia64|ppc|PPC|powerpc|mips|riscv|s390|sparc|wasm|EMSCRIPTEN"
    r"|MINGW|CYGWIN|ANDROID|BORLAND|WATCOM|TINYC|[A-Za-z]+BSD|sun|AVX|AVR|S?SSE[34]|BMI|AES|OPTIMIZE"
    r"|STDC_VERSION__|cplusplus)\w*"
)
"""Names that only another compiler, machine or setting defines, and no header."""

_FLAGS = (
    "__STDC__ __STDC_HOSTED__ __x86_64__ __x86_64 __amd64__ __amd64 __LP64__ _LP64 __linux__ "
    "__linux __gnu_linux__ __unix__ __unix __ELF__ __MMX__ __SSE__ __SSE2__ __k8__"
)
_SIZES = {"SHORT": 2, "INT": 4, "LONG": 8, "LONG_LONG": 8, "POINTER": 8, "SIZE_T": 8, "INT128": 16}
_LIMITS = {
    8: "CHAR SCHAR INT8 INT_LEAST8 INT_FAST8",
    16: "SHRT INT16 INT_LEAST16",
    32: "INT INT32 INT_LEAST32",
    64: "LONG LLONG LONG_LONG INT64 INT_LEAST64 INT_FAST16 INT_FAST32 INT_FAST64 INTMAX INTPTR "
    "PTRDIFF",
    128: "INT128",
}


def _standard() -> dict[str, Word]:
    numbers = dict.fromkeys(_FLAGS.split(), 1)
    numbers |= {"__GNUC__": 12, "__GNUC_MINOR__": 2, "__GNUC_PATCHLEVEL__": 0, "__WORDSIZE": 64}
    numbers |= {"CHAR_BIT": 8, "__CHAR_BIT__": 8, "RAND_MAX": 2**31 - 1}
    numbers |= {f"__SIZEOF_{name}__": size for name, size in _SIZES.items()}
    numbers |= {"__BYTE_ORDER__": 1234, "__BYTE_ORDER": 1234, "BYTE_ORDER": 1234}
    for end, order in (("LITTLE", 1234), ("BIG", 4321), ("PDP", 3412)):
        names = f"__ORDER_{end}_ENDIAN__", f"__{end}_ENDIAN", f"{end}_ENDIAN"
        numbers |= dict.fromkeys(names, order)
    words = {name: Word(number, INT) for name, number in numbers.items()}
    for bits, listed in _LIMITS.items():
        signed = INT if bits <= 32 else Int(bits, True, f"int{bits}_t")
        unsigned = INT if bits < 32 else Int(bits, False, f"uint{bits}_t")
        low, high = terms.span(bits, True)
        for name in listed.split():
            words[f"{name}_MIN"] = Word(low, signed)
            words[f"{name}_MAX"] = words[f"__{name}_MAX__"] = Word(high, signed)
            words[f"U{name}_MAX"] = words[f"__U{name}_MAX__"] = Word(high - low, unsigned)
    words["SIZE_MAX"] = words["__SIZE_MAX__"] = words["ULONG_MAX"]
    return words


STANDARD = _standard()
