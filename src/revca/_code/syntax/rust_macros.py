"""Expands Rust's macros that have one rule, and passes over those that only check or print."""

import re
from dataclasses import replace

from tree_sitter import Node

from revca._code import nodes
from revca._code.syntax import rust_items
from revca._code.syntax.concrete import child, descendants, line_of, named, within
from revca._code.syntax.rust_expressions import RustExpressions
from revca._code.syntax.rust_items import ITEMS
from revca._code.syntax.rust_names import MARK, Macro
from revca._code.tree import CodeError, Tree
from revca._runtime.limits import exceeded, limit

_KEYWORDS = re.compile(r"_|in|else|move|ref|dyn|extern|macro_rules|Self")
# For each macro that only checks or prints, how many of its arguments are always worked out.
_CHECKS = {"assert": 1, "assert_eq": 2, "assert_ne": 2} | dict.fromkeys(
    ("print", "println", "eprint", "eprintln"), 99
)


class RustMacros(RustExpressions):
    def on_macro_definition(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        name, rules, macro = self._survey.name(node), named(node)[1:], None
        is_sure = not rust_items.is_conditional(node) or not (
            name in _CHECKS or self._code.count(f"macro_rules! {name}") != 1
        )
        if len(rules) == 1 and is_sure and not node.has_error:
            pattern = self.text(child(rules[0], "left"))[1:-1]
            macro = Macro(pattern, self._pieces(child(rules[0], "right")), self._context.variables)
        self._context = replace(self._context, macros=self._context.macros | {name: macro})
        return nodes.Series(line_of(node), ())

    def _pieces(self, tokens: Node) -> list[str]:
        text, start = tokens.text or b"", 1
        pieces = []
        for each in descendants(tokens):
            if each.type == "identifier" and not _KEYWORDS.fullmatch(self.text(each)):
                stop = each.end_byte - tokens.start_byte
                pieces.append(text[start:stop].decode())
                start = stop
        return [*pieces, text[start:-1].decode()]

    def on_macro_invocation(self, node: Node) -> Tree:
        """A macro with one rule, whose arguments stand between commas."""
        self.pass_over(*node.children)
        if node.has_error:
            return self.refused(node)
        name, arguments = self.text(child(node, "macro")), self._macro_arguments(named(node)[-1])
        is_own = re.search(rf"(?:macro_rules\s*!|\bas)\s*{re.escape(name)}\b", self._code)
        if name.removeprefix("debug_") in _CHECKS and not is_own:
            return self._check(node, name, arguments)
        if not (macro := self._context.macros.get(name)):
            return self.refused(node)
        parts = macro.pattern.split(",") if macro.pattern.strip() else []
        parameters = [re.fullmatch(r"\s*(\$\w+)\s*:\s*(\w+)\s*", part) for part in parts]
        if len(arguments) != len(parameters) or not all(parameters):
            return self.refused(node)
        given = {
            match[1]: f"({argument})" if match[2] in ("expr", "literal") else argument
            for match, argument in zip(parameters, arguments, strict=True)
            if match
        }
        text = f"{MARK}{len(self._expansions)}".join(macro.pieces)
        self._expansions.append(macro)
        return self._expansion(node, re.sub(r"\$\w+", lambda m: given.get(m[0], m[0]), text))

    def _check(self, node: Node, name: str, arguments: list[str]) -> Tree:
        """An assertion is taken to hold, and what is printed is no part of the map."""
        used = arguments[: _CHECKS[name.removeprefix("debug_")]]
        effects = [each for each in used if self._may_change(each)]
        # To compare or print a value runs its traits, which can change only what is global.
        is_hidden = self._survey.has_globals and self._survey.has_traits
        is_unread = effects and (
            name.startswith("debug_") or re.match(r"\s*\w+\s*=[^=]", effects[-1])
        )
        if is_hidden or is_unread:
            raise CodeError(f"this {name}! may change something; move that out of it")
        return self._expansion(node, "".join(f"({each});" for each in effects))

    def _may_change(self, code: str) -> bool:
        """Whatever it calls, code that sees only fixed integers can change nothing."""
        keys = {self._context.variables.get(word) for word in re.findall(r"\w+", code)}
        leaves = re.search(rf"{MARK}|return|break|continue|\?|\b(?!matches)\w+\s*![^=]", code)
        if keys - {None} <= self._fixed and not leaves and not self._survey.has_globals:
            return False
        return self._has_effects(re.sub(rf"{MARK}[0-9]+", "", code))

    def _macro_arguments(self, tokens: Node) -> list[str]:
        pieces = [""]
        text, start = tokens.text or b"", tokens.start_byte
        for before, each in zip(tokens.children, tokens.children[1:-1], strict=False):
            if each.type == ",":
                pieces.append("")
            else:
                pieces[-1] += text[before.end_byte - start : each.end_byte - start].decode()
        return [f"{piece}\n" if "//" in piece else piece for piece in pieces if piece.strip()]

    def _expansion(self, node: Node, text: str) -> Tree:
        # Parsing a few characters costs about as much as walking one operation.
        self._expanded += 20 + len(text) // 4
        if self._expanded > limit("max_unrolled"):
            raise exceeded("max_unrolled", f"at line {line_of(node)}, the macros expand too far")
        body = " ".join(re.sub(r'("(?:\\.|[^"\\])*")|//.*|/\*[^*]*\*/', r"\1 ", text).split())
        root = self._parser.parse(("\n" * (line_of(node) - 1) + f"{{{body}}}").encode()).root_node
        self._roots.append(root)
        if root.has_error or len(named(root)) != 1:
            raise CodeError("what this macro expands to is not understood; write it out")
        inside = named(named(named(root)[0])[0])
        # Its items would belong to the whole of the block around it, and its `impl` to the file.
        if any(within(root, "impl_item")) or any(each.type in ITEMS for each in inside):
            raise CodeError("a macro that declares items is not understood; write them out")
        statements = self.statements(inside)
        end = (nodes.Series(line_of(node), ()),) if body.endswith(";") else ()
        if len(statements) == 1 and not end:
            return statements[0]
        return nodes.Series(line_of(node), (*statements, *end))
