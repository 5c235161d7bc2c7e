"""Numba kernels of the bounds."""
