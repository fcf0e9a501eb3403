"""Text to values and back: a file for each notation, and `reader`, which tells which it is."""
