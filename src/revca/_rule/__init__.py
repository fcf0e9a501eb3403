"""The public `Rule`, and the reader that tells which notation a text is in."""
