"""Tests that accept or reject a product, a lot or a system."""
