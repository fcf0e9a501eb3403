"""Walks of single windows, in the de Bruijn graph: what produces a given output?

Its vertices are the windows, and each neighbourhood is an edge from its first window to its last,
labelled with its output (de Bruijn 1946; for automata, Sutner 1991).
"""
