"""The Numba kernels of `vehicle-drone`."""
