"""The two tabu searches. Each `kernels` folder is compiled by numba; all else is the Python that drives it."""
