"""The paper's method, which tests surjectivity with a subset construction.

C. Wang, J. Ma, C. Wang, D. Lin and W. Chen, "Two Graphs: Resolving the Periodic Reversibility of
One-dimensional Finite Cellular Automata". It shares no algorithm with the pair graph, so each
checks the other. Read workings.py first. docs/errata.md lists the departures from the paper.
"""
