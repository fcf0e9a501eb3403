"""Recomputes Table 1 of the paper by three methods, beside the printed values.

The rules and the printed terms are from Wang, Ma, Wang, Lin and Chen, "Two Graphs: Resolving the
Periodic Reversibility of One-dimensional Finite Cellular Automata".
"""

import revca

# States, boundary, table, and the first twelve terms as printed. Every rule has left = 1.
PRINTED = [
    (2, "null", "10101010", "000000000000"),
    (2, "null", "10101001", "100000000000"),
    (2, "null", "10100110", "100000000000"),
    (2, "null", "10100101", "010101010101"),
    (2, "null", "10010110", "101101101101"),
    (2, "periodic", "11100001", "000000000000"),
    (2, "periodic", "11010010", "101010101010"),
    (2, "periodic", "11000011", "000000000000"),
    (2, "periodic", "10101001", "000000000000"),
    (2, "periodic", "10100110", "101010101010"),
    (2, "periodic", "10010110", "110110110110"),
    (2, "null", "0010101111010100", "101101000000"),
    (2, "null", "0011001100111100", "100000000000"),
    (2, "null", "0011101011000011", "101000000000"),
    (2, "null", "1001011001101001", "100110011001"),
    (3, "null", "022211222000011200010212111", "100000000000"),
    (3, "null", "110002222110011222010022011", "100000000000"),
    (3, "null", "012012012120120120201201201", "010101010101"),
    (3, "null", "012120201120201012201012120", "110111011101"),
]

if __name__ == "__main__":
    print(f"{'table':28} {'boundary':9} {'printed':13} {'computed':13} sequence")
    for states, boundary, table, printed in PRINTED:
        rule = revca.Rule.parse(f"table:{table}", states, left=1)
        found = revca.sequence(rule, boundary, method="two-graphs")
        assert found == revca.sequence(rule, boundary, method="pair-graph")
        assert found.terms(12) == revca.terms(rule, 12, boundary, method="enumerate")
        remark = "" if found.terms(12) == printed else "  <- the paper differs"
        print(f"{table:28} {boundary:9} {printed:13} {found.terms(12):13} {found}{remark}")
