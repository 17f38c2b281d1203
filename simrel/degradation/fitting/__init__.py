"""Degradation files: reading them as paths, and fitting processes to them."""
