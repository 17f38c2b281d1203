"""Numba kernels behind simrel. Internal: their names and signatures may change in any release."""
