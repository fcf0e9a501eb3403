"""Files of many rules: reading them, answering each, and writing the answers."""
