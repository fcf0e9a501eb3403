"""Sequences for whole spaces of rules, a shard at a time."""
