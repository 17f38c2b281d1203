"""Fitting the random-rate model to a user's degradation paths."""
