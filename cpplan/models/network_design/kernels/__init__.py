"""Numba kernels of `network-design`."""
