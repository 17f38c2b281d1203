"""The accuracy of Bayesian reliability estimates from exponential degradation."""
