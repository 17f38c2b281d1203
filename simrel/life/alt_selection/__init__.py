"""Selecting the most reliable design from an accelerated life test."""
