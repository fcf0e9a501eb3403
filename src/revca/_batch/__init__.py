"""Reads users' files: bytes to lines, and lines to records of text. It knows no notation."""
