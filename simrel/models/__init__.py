"""Models and formulas in plain NumPy and SciPy."""
