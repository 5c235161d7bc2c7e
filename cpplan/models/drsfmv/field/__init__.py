"""Private: the solvers for the field rules."""
