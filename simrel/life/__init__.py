"""Tests that end in failures: their studies, selections, tables and fits."""
