"""Cuts a program into stages, each on as few words as it can be."""
