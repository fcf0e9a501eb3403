"""Values: local maps, boundaries, sequences, limits and errors."""
