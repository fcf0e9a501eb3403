"""Tells code from formulas, and one language from another, without loading a grammar."""

import re

from revca._runtime.errors import InputError, quoted

_NAMES = {
    "c": "c h cc cpp cxx hpp hh c++ cu",
    "python": "python py python3",
    "javascript": "javascript js mjs cjs typescript ts",
    "java": "java",
    "rust": "rust rs",
}
LANGUAGES = {name: language for language, names in _NAMES.items() for name in names.split()}

_COMMENT = re.compile(
    r'''/\*.*?(?:\*/|\Z)|//[^\n]*|""".*?(?:"""|\Z)|^[ \t]*#[ \t][^\n]*''', re.S | re.M
)
_ARGUMENTS = r"\([^;()]{0,1000}+(?:\([^;()]{0,100}+\)[^;()]{0,400}+){0,4}+\)"
_PYTHON = re.compile(r"^[ \t]*+def \w+ ?\(|(?:^|= ?)lambda [\w, =]{1,200}+:", re.M)
_RUST = re.compile(r"\bfn \w+ ?[(<]")
_JAVASCRIPT = re.compile(
    rf"\bfunction\b[\s*]*+\w*+\s*+{_ARGUMENTS}\s*+(?:\{{|:(?!=))|\bconstructor ?\("
    rf"|(?:^|= ?|\bexport default )(?:\w++|{_ARGUMENTS}(?:: ?[\w\[\], ]{{1,40}}+)?) ?=>"
)
_TYPED = re.compile(
    rf"[\w>\])][\s*&]++(?!if\b|for\b|while\b|switch\b)(?:operator ?\(\)|[\w:]++)\s*+{_ARGUMENTS}"
    r"[\w\s>:<,.-]{0,80}+\{"
)
_MODIFIER = re.compile(r"\b(?:static|public|private|protected|get|set|async) (?=\w+ ?\()")
_CLASS = re.compile(rf"\bclass \w+\s*+\{{|[{{,]\s*+\w++ ?{_ARGUMENTS} ?\{{")
_OTHER = re.compile(
    r"^\s*+(?:func|fun|proc|sub|subroutine) [\w(][^\n]{0,100}\(|<\?php|\bendmodule\b|\bdefn\b"
    r"|^\s*+using System|\bfunction \w+ ?\([^{}]{0,2000}\bend\b",
    re.M,
)
_ONLY_JAVA = re.compile(
    r">>>|\b(?:public|private|protected) [\w<]|\b(?:final|boolean|package) \w|\(byte\)|\bbyte \w"
    r"|\b(?:Integer|Long|Short|Byte|Math|this)\.|\[\] ?\w|\bnew \w"
)
_ONLY_C = re.compile(
    r"^\s*+#|\b(?:unsigned|signed|const|constexpr|inline|struct|typedef|template|auto|long long)\b"
    r"|int[0-9]+|\b[usi](?:8|16|32|64)\b|::|\b(?:0x[0-9a-f]+|[0-9]+)(?:u|ll)|\b_\w+\(",
    re.M | re.I,
)
_DIRECTIVE = re.compile(r"^[ \t]*#(?:define \w|[ \t]*endif\s*(?:$|/))", re.M)
_STATEMENTS = {
    "rust": re.compile(
        r"\blet (?:mut )?\w+ ?: ?[ui](?:[0-9]+|size)\b|\.wrapping_|\.rotate_(?:left|right)\("
    ),
    "javascript": re.compile(r"\bMath\.imul\b|\bBigInt\b"),
    "java": re.compile(r"\b(?:Integer|Long)\.(?:rotate|reverse)"),
}


# What bare statements may have in a language, but not in a formula. The first that fits counts.
_CONTROL = r"\b(?:if|for|while|switch) ?\("
_BEYOND_FORMULAS = {
    "python": re.compile(r"^[ \t]*(?:for|if|while)\b.*:\s*$|\S if [^;{\n]* else [^;\n]*$", re.M),
    "javascript": re.compile(rf"\A(?=.*{_CONTROL}).*\b(?:let|var|const) \w+ ?=", re.S),
    "c": re.compile(
        rf"{_CONTROL}|\b__builtin_|(?:\w\+\+|\w--|\+\+\w+|--\w+) ?;|\(\w+ ?(?:[-+*^&|]|<<|>>)= "
    ),
}


def language_called(name: object) -> str:
    """The language that --lang names."""
    if language := LANGUAGES.get(str(name).strip().lower()):
        return language
    raise InputError(f"--lang is c, python, javascript, java or rust, not {quoted(name)}")


def function_languages(text: str, lang: str | None = None) -> list[str]:
    """The languages that a function in the text may be in, or none if it has no function."""
    if not any(sign in text for sign in ("{", "=>", "def", "lambda", "function", "module")):
        return []
    code = re.sub(r"[^\S\n]+", " ", _COMMENT.sub(" ", text)).strip()
    if _PYTHON.search(code):
        return ["python"]
    if _RUST.search(code):
        return ["rust"]
    if not lang and _OTHER.search(code):
        raise InputError(
            "this looks like code in a language that revca does not read. It reads C, C++, "
            "Python, JavaScript, TypeScript, Java and Rust"
        )
    if _JAVASCRIPT.search(code):
        return ["javascript"]
    if not _TYPED.search(_MODIFIER.sub(";", code)):
        return ["javascript"] if _CLASS.search(code) else []
    if _ONLY_C.search(code) and ">>>" not in code and not re.search(r"\bfinal \w", code):
        return ["c"]
    return ["java"] if _ONLY_JAVA.search(code) else ["c", "java"]


def statement_language(text: str) -> str | None:
    """The language of bare statements that use what only it has."""
    if not any(sign in text for sign in (".", "let", "BigInt")):
        return None
    return next((name for name, signs in _STATEMENTS.items() if signs.search(text)), None)


def likely_language(text: str) -> str | None:
    """The language of statements on words that are no formula, since they have a loop or an if."""
    code = _COMMENT.sub(" ", text)
    if ">>>" in code or not re.search(r"<<|>>|\b0x|\b_*(?:rot[lr]|builtin)", code, re.I):
        return None
    return next((name for name, signs in _BEYOND_FORMULAS.items() if signs.search(code)), None)


def has_directives(text: str) -> bool:
    """Whether some lines that start with # are for C's preprocessor, and no comments."""
    return "#" in text and bool(_DIRECTIVE.search(text))
