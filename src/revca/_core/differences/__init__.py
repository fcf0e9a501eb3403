"""Differences: which n can be irreversible at all, by where two rows with one image can differ.

Pumping shows that n are irreversible, and this method that the others are not. Start at `bound.py`.
"""
