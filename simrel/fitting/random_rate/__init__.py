"""Fitting the random-rate model to a user's degradation paths."""

from simrel.fitting.random_rate.fit import fit

__all__ = ["fit"]
