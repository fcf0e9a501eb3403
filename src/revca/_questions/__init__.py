"""One module a question: each picks a method and returns a value."""
