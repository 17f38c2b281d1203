"""Searches over test plans."""
