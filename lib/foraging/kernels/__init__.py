"""The numba kernels: arrays and scalars in, arrays out; no validation, I/O or progress."""
