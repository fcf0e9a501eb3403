"""Proof scripts: one Python file that proves a rule's whole sequence without revca.

`checkers` holds the code that such a file is made of. It imports nothing else of revca, and
revca never calls it: `script.py` copies its source.
"""
