"""Stages that undo themselves by their form: one word updated from the others, or a swap."""

from revca._words.model.program import Builder, Program


def inverse(program: Program) -> Program | None:
    """The opposite update, at any width. None if the program is no single update."""
    builder = Builder(program.input_widths)
    lanes, outputs = builder.inputs, list(program.outputs)
    if program.input_widths != program.output_widths:
        return None
    if sorted(outputs) == lanes:
        return builder.program([outputs.index(lane) for lane in lanes])
    lane, *others = (lane for lane in lanes if outputs[lane] != lane)
    node = program.nodes[outputs[lane]]
    readings = sum(each.operands.count(lane) for each in program.nodes)
    if others or readings != 1 or lane not in node.operands:
        return None
    word, is_first = lane, node.operands[0] == lane
    # The other operand, if there is one, is worked out from words that do not change.
    rest = builder.call(Program(program.nodes, node.operands), lanes)
    rest.remove(word)
    match node.operation:
        case "not" | "reverse" | "xor":
            undone = builder.put(node.on([word, *rest]))
        case "rotate":
            undone = builder.add("rotate", word, value=-node.value)
        case "add":
            undone = builder.add("subtract", word, *rest)
        case "subtract":
            undone = (
                builder.add("add", word, *rest)
                if is_first
                else builder.add("subtract", *rest, word)
            )
        case "rotate_by" if is_first and node.width.bit_count() == 1:
            back = builder.add(
                "subtract", builder.number(0, node.width), builder.resize(rest[0], node.width)
            )
            undone = builder.add("rotate_by", word, back)
        case _:
            return None
    return builder.program([undone if each == lane else each for each in lanes])
