"""Numba kernels: the local search for plans, and the labelling for bounds."""
