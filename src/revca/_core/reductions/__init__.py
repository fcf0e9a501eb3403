"""Engines that turn a stage into smaller or simpler ones, and ask the planner about those."""
