"""Degradation paths, their first passages, their estimators and their life distributions."""
