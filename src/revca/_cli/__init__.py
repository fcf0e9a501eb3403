"""The command line, text, pictures and tables."""
