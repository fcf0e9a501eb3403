"""Word formulas and bare statements: reading them, and writing them."""
