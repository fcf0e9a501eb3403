"""Algorithms, one folder each. docs/glossary.md defines their terms.

Costs are given for s states, a rule of size m, W = s**(m - 1) windows and n cells. An array's axes
are written [first, second], and a row of cells read as a number has its first cell highest.
"""
