"""Machine code that is made for the rule at hand, to follow one row or to step every row."""
