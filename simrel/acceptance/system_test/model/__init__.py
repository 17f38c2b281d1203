"""Component tests for series and parallel systems: the laws of their statistics, and their worst cases."""
