"""Annealing under paper rules, in Numba."""
