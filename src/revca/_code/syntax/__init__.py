"""Each language's syntax, translated into the one kind of tree that the walker reads."""
