"""What all work runs under: limits, progress, errors, compiled kernels and files."""
