"""The solvers for the field rules."""
