"""Counting: how many rows have no preimage, for every n. Start at `gardens.py`."""
