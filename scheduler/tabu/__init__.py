"""The tabu search, in numba kernels over numpy arrays."""
