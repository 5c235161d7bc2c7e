"""Numba kernels: ruin and recreate under annealing."""
