"""Writes the answers to a batch."""
