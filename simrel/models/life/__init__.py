"""Censored life data: one set of estimators and intervals for real samples and simulated ones.

data = LifeData.of([3, 7, 12, 15], [3, 7, 12, np.inf], count=[1, 1, 1, 200])
fit = fit_life(data, "weibull")
fit.value(Quantity("shape")), fit.log_likelihood
fit.interval(Quantity("life", 0.10), "likelihood", 0.95)
"""

from simrel.models.life.data import LifeData
from simrel.models.life.fit import LifeFit, fit_life
from simrel.models.life.methods import ESTIMATORS, INTERVALS
from simrel.models.life.no_estimate import NoEstimateError
from simrel.models.life.quantities import Quantity

__all__ = ["ESTIMATORS", "INTERVALS", "LifeData", "LifeFit", "NoEstimateError", "Quantity", "fit_life"]
