"""The solvers for the paper rules."""
