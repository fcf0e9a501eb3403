"""Any rule at one n, as a circuit: its gates, its matrix, and what a SAT solver makes of it."""
