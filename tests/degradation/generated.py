"""Degradation tests drawn by NumPy alone, with their true lives. Nothing here comes from simrel."""

from dataclasses import dataclass, field

import numpy as np
from scipy import integrate, optimize, special, stats

_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(41)


def even(units, inspections):
    return [np.linspace(0, 10, inspections + 1)] * units


def ragged(units, *, late=False):
    """Units differ in how long and how often they are read. If `late`, every other one is not read at time 0."""
    lengths, counts = (4, 10, 6, 10, 5), (3, 5, 7, 9)
    times = [lengths[unit % 5] * np.linspace(0, 1, counts[unit % 4] + 1) ** 1.2 for unit in range(units)]
    return [own[1:] if late and unit % 2 else own for unit, own in enumerate(times)]


@dataclass(frozen=True)
class Design:
    """`truth` has the parameters by their names in a fit. Stress follows an inverse power law, with 1 in use."""

    model: str
    truth: dict
    times: list
    options: dict = field(default_factory=dict)
    stresses: tuple = ()
    threshold: float = 30.0

    def of(self, name):
        return self.truth.get(name, 0.0)

    @property
    def fit_options(self):
        stress = {"relation": "inverse-power", "use": 1} if self.stresses else {}
        return {"model": self.model, "threshold": self.threshold, **stress, **self.options}

    def draw(self, rng):
        stresses, counts = self.stresses or [1.0] * len(self.times), list(map(len, self.times))
        clocks = [times * stress ** self.of("exponent") for times, stress in zip(self.times, stresses, strict=True)]
        levels = np.concatenate([rng.normal(0, self.of("start_sd")) + self._rise(rng, clock) for clock in clocks])
        return {
            "unit": np.repeat(np.arange(len(counts)), counts),
            "time": np.concatenate(self.times),
            "value": rng.normal(levels, self.of("error_variance") ** 0.5),
            **({"stress": np.repeat(stresses, counts)} if self.stresses else {}),
        }

    def _rise(self, rng, clock):
        if self.model == "general-path":
            rate, *other = (rng.lognormal(np.log(self.of(name)), self.of(f"{name}_spread")) for name in self._curve)
            if "limit" in self.truth:
                return -other[0] * np.expm1(-rate * clock)
            return (rate * clock) ** (other[0] if other else 1)
        steps, drift, diffusion = np.diff(clock, prepend=0), self.of("drift"), self.of("diffusion")
        means, gains = drift * steps[steps > 0], np.zeros(len(steps))
        if self.model == "gamma":
            gains[steps > 0] = rng.gamma(means * drift / diffusion, diffusion / drift)
        elif self.model == "inverse-gaussian":
            gains[steps > 0] = rng.wald(means, means**2 * drift / diffusion)
        else:
            gains = rng.normal(rng.normal(drift, self.of("drift_sd")) * steps, np.sqrt(diffusion * steps))
        return gains.cumsum()

    @property
    def _curve(self):
        return [name for name in ("rate", "limit", "power") if name in self.truth]

    def failed_by(self, time):
        gaps = self.threshold - self.of("start_sd") * _SCORES
        return self._reached(time, gaps) @ _WEIGHTS / _WEIGHTS.sum()

    def life(self, share):
        return optimize.brentq(lambda time: self.failed_by(time) - share, 0.5, 500)

    def _reached(self, time, gaps):
        if self.model == "general-path":
            name = self._curve[-1]
            other = self.of(name) * np.exp(self.of(f"{name}_spread") * _SCORES[:, None])
            ages = {"rate": gaps + 0 * other, "power": gaps ** (1 / other)}.get(name)
            if ages is None:
                ages = -np.log(np.maximum(1 - gaps / other, 1e-300))
            shares = special.ndtr(np.log(self.of("rate") * time / ages) / max(self.of("rate_spread"), 1e-9))
            return _WEIGHTS @ shares / _WEIGHTS.sum()
        drift, diffusion = self.of("drift"), self.of("diffusion")
        if self.model == "gamma":
            return stats.gamma.sf(gaps, time * drift**2 / diffusion, scale=diffusion / drift)
        if self.model == "inverse-gaussian":
            shape = time**2 * drift**3 / diffusion
            return stats.invgauss.sf(gaps, drift * time / shape, scale=shape)

        def density(at):  # of the first passage
            return (
                gaps / at * stats.norm.pdf(gaps, drift * at, np.sqrt(at * (diffusion + self.of("drift_sd") ** 2 * at)))
            )

        return integrate.quad_vec(density, 0, time)[0]
