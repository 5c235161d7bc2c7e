"""Ruin and recreate under field rules, in Numba."""
