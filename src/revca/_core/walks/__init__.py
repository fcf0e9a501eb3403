"""Walks in a directed graph: its components, the lengths of its closed walks, and its frontiers.

Both pair graphs end in these. Read core.py and returns.py for rings, and brent.py for edges.
"""
