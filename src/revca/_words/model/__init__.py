"""What a program on words is, and what it does to numbers and to symbols."""
