"""Bayesian reliability from a user's exponential degradation paths."""
