"""Applying each kind's rule to real test data."""
