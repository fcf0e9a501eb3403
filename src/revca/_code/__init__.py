"""Functions in programming languages, as rules. The code is parsed, and never run.

text --syntax--> Tree --walker, with a language's arithmetic--> terms --> Program
"""
