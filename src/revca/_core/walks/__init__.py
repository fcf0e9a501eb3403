"""Walks in a directed graph: its components, the lengths of its closed walks, and its frontiers.

The pair graph of a table and that of a machine both end in these.
"""
