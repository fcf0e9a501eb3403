"""What every method works on, and what it answers: local maps, boundaries, stages and sequences.

Read stage.py first, and then automaton.py, local_maps.py and sequence.py.
"""
