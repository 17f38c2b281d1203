"""`fit --model robust-design`: an orthogonal experiment with degradation paths, through to the best setting."""

from simrel.fitting.robust_design.fitter import fit

__all__ = ["fit"]
