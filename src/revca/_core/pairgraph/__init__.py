"""Sutner's pair graph, from a rule's table.

K. Sutner, "De Bruijn Graphs and Linear Cellular Automata", Complex Systems 5 (1991).
A vertex is a pair of windows, and an edge extends both by a cell with equal outputs, so a walk off
the diagonal is a collision. Read proofs.py first. In costs, a rule has s states and W windows.
"""
