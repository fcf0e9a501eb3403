"""The kinds of stage that functions on words are made of: how each is told, and undone."""
