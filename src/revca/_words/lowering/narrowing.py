"""Does in a word's own width what a language does in wider integers and then cuts down.

C promotes a byte to an int, and Python's integers grow until they are masked. Here every register
has a width of its own: none stands for n.
"""

from revca._words.model.node import LITERALS, Node, Opcode
from revca._words.model.program import Builder, Program

# The low bits of their result depend only on as many low bits of their words.
_LOW_TO_HIGH = ("not", "and", "or", "xor", "add", "subtract", "multiply", "shift_left_by", "select")
_UNSIGNED: dict[str, Opcode] = {
    "shift_signed": "shift",
    "shift_signed_by": "shift_right_by",
    "resize_signed": "resize",
}


def narrowed(program: Program) -> Program:
    """With each register as narrow as a word of the state, if that holds all that matters of it."""
    widths = sorted({*program.input_widths, *program.output_widths})
    if all(node.width == widths[0] for node in program.nodes):
        return program
    lengths = _lengths(program)
    bits = _bits_that_matter(program, lengths)
    builder = Builder(program.input_widths)
    registers = list(builder.inputs)
    for register in range(len(registers), len(program.nodes)):
        node = _unsigned(program, lengths, register)
        width = min([node.width, *(width for width in widths if width >= bits[register])])
        operands = [registers[operand] for operand in node.operands]
        registers.append(_at_width(builder, program, node, operands, width))
    outputs = [registers[register] for register in program.outputs]
    return builder.program(list(map(builder.resize, outputs, program.output_widths)))


def significant_bits(program: Program) -> list[int]:
    """For each register, how many low bits can both be set and have an effect: at least one.

    The words of the state count whole.
    """
    bits = [max(each, 1) for each in _bits_that_matter(program, _lengths(program))]
    return [*program.input_widths, *bits[len(program.inputs) :]]


def _at_width(
    builder: Builder, program: Program, node: Node, operands: list[int], width: int
) -> int:
    """The node's value in `width` bits, from operands that may have become narrower."""
    operation, widths = node.operation, [program.nodes[each].width for each in node.operands]
    if operation in LITERALS:
        return builder.number(node.value, width)
    if operation == "resize" or (operation == "resize_signed" and width <= widths[0]):
        return builder.resize(operands[0], width)
    own = node.width
    if operation in _LOW_TO_HIGH or (operation == "shift" and node.value > 0):
        own = width
    elif operation in ("shift", "shift_right_by"):
        own = width = max(width, builder.nodes[operands[0]].width)
    for place in _words_of(node):
        widths[place] = own
    if operation in ("lookup", "shift_left_by", "shift_right_by"):
        widths[-1] = builder.nodes[operands[-1]].width
    if operation in ("lookup", "resize_signed", "equal", "less", "less_signed"):
        table = tuple(entry % (1 << width) for entry in node.table)
        node, own = node._replace(table=table), width
    result = node.on(map(builder.resize, operands, widths))._replace(width=own)
    return builder.resize(builder.put(result), width)


def _words_of(node: Node) -> range:
    """Which of its operands are as wide as it is."""
    if node.operation in ("resize", "resize_signed", "equal", "less", "less_signed", "lookup"):
        return range(0)
    if node.operation == "select":
        return range(1, 3)
    return range(1 if node.operation.endswith("_by") else len(node.operands))


def _unsigned(program: Program, lengths: list[int], register: int) -> Node:
    """The node, without regard for a sign that is known to be 0."""
    node = program.nodes[register]
    if node.operation not in _UNSIGNED:
        return node
    if lengths[node.operands[0]] == program.nodes[node.operands[0]].width:
        return node
    value = -node.value if node.operation == "shift_signed" else 0
    return node._replace(operation=_UNSIGNED[node.operation], value=value)


def _lengths(program: Program) -> list[int]:
    """For each register, a bound on its bit length."""
    lengths: list[int] = []
    for register in range(len(program.nodes)):
        node = _unsigned(program, lengths, register)
        length = _length(node, [lengths[operand] for operand in node.operands])
        lengths.append(min(max(length, 0), node.width))
    return lengths


def _length(node: Node, operands: list[int]) -> int:
    match node.operation:
        case "constant":
            return node.value.bit_length()
        case "and":
            return min(operands)
        case "or" | "xor" | "resize":
            return max(operands)
        case "add":
            return max(operands) + 1
        case "multiply":
            return sum(operands)
        case "shift":
            return operands[0] + node.value
        case "shift_right_by":
            return operands[0]
        case "select":
            return max(operands[1:])
        case "equal" | "less" | "less_signed":
            return 1
        case "lookup":
            return max(node.table).bit_length()
    return node.width


def _bits_that_matter(program: Program, lengths: list[int]) -> list[int]:
    """For each register, the low bits that the outputs need, and no more than its length."""
    bits = [0] * len(lengths)
    for register in program.outputs:
        bits[register] = lengths[register]
    for register in reversed(range(len(lengths))):
        node = _unsigned(program, lengths, register)
        for place, operand in enumerate(node.operands):
            needed = _bits_needed(node, place, bits[register], lengths[operand])
            bits[operand] = max(bits[operand], min(needed, lengths[operand]))
    return bits


def _bits_needed(node: Node, place: int, bits: int, everything: int) -> int:
    """How many low bits of one operand settle this many of the result."""
    if node.operation in ("resize", "resize_signed"):
        return bits
    if node.operation == "shift":
        # A shift to the left needs fewer, but would then hide that it loses some.
        return bits - min(node.value, 0)
    return bits if node.operation in _LOW_TO_HIGH and place in _words_of(node) else everything
