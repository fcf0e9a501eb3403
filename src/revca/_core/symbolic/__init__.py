"""The symbolic pair graph, whose cost follows a rule's structure and not its width."""
