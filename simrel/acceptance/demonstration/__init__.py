"""Reliability demonstration tests."""
