"""The numba kernels of games. Like the core's, they take arrays and scalars."""
