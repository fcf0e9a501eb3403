"""Values: rules, boundaries, sequences, limits and errors."""
