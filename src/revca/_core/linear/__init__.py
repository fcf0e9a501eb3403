"""The algebraic method, for linear and affine rules over Z_s. It never builds a table."""
