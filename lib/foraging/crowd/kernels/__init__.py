"""The numba kernels of a crowd: what a walker sees, and an episode."""
