"""The symbolic pair graph, whose cost follows a rule's structure and not its width.

Decision diagrams merge the windows that have one future. Read machine.py, and then pair_graph.py.
"""
