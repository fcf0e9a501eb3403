"""Writes the steps of an inverse as code."""
