"""Values: local maps, programs, stages, boundaries, sequences, limits and errors."""
