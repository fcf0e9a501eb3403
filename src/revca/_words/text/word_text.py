"""Writes programs on words as statements that parse back."""

from collections.abc import Sequence

from revca._notation.pieces import ATOM, OR, PRODUCT, SHIFT, SIGN, SUM, Piece
from revca._words.model.node import Node
from revca._words.model.program import Builder, Program

_SIGNS = {"or": (" | ", OR), "xor": (" ^ ", SUM), "and": (" & ", PRODUCT)}


def word_text(statements: Sequence[Program]) -> str:
    """The normal form of a word formula."""
    texts = list(map(expression_text, statements))
    return texts[0] if len(texts) == 1 else "; ".join(f"x = {text}" for text in texts)


def expression_text(statement: Program) -> str:
    """In C's spelling, with brackets wherever two kinds of operator meet."""
    return statement.run([Piece("x", ATOM)], _written)[0].text()


def confined(statement: Program, n: int) -> Program:
    """With a mask, if it would set bits past n in a wider word."""

    def spills(node: Node, operands: list[bool]) -> bool:
        if node.operation == "not" or (node.operation == "shift" and node.value > 0):
            return True
        return all(operands) if node.operation == "and" else any(operands)

    if not statement.run([False], spills)[0]:
        return statement
    builder = Builder()
    (word,) = builder.call(statement, builder.inputs)
    return builder.program([builder.add("and", word, builder.add("constant", value=(1 << n) - 1))])


def _written(node: Node, operands: list[Piece]) -> Piece:
    if node.operation == "constant":
        return Piece(hex(node.value), ATOM)
    if node.operation == "not":
        return Piece(("~", operands[0].within(SIGN)), SIGN)
    if node.operation == "shift":
        sign = ">>" if node.value < 0 else "<<"
        return Piece((operands[0].within(SIGN), f" {sign} {abs(node.value)}"), SHIFT)
    if node.operation == "rotate":
        name = "rotr" if node.value < 0 else "rotl"
        return Piece((f"{name}(", operands[0].parts, f",{abs(node.value)})"), ATOM)
    sign, rank = _SIGNS[node.operation]
    first, second = (side.parts if side.rank == rank else side.within(SIGN) for side in operands)
    return Piece((first, sign, second), rank)
