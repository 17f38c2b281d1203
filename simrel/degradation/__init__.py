"""Tests that watch units wear, and the models and fits that only they use."""
