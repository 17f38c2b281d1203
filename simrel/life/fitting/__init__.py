"""Fitting a life distribution to a user's data."""
