"""Bayesian reliability from a user's exponential degradation paths."""

from simrel.fitting.bayes_degradation.inference import fit

__all__ = ["fit"]
