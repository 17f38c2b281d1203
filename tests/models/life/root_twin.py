"""A naive modified signed root, on the time scale and by numerical derivatives. Each Twin is one cause of failure."""

import itertools

import numpy as np
from scipy import linalg, optimize

from tests.models.life.general_twin import LAWS


def jacobian(function, at, step=1e-5):
    return np.array([(function(at + move) - function(at - move)) / (2 * step) for move in step * np.eye(len(at))]).T


@np.errstate(all="ignore")
def logs(twin, theta, times):
    """The log density and the log reliability."""
    z, rate = twin.score(theta, times)
    return LAWS[twin.family]._logpdf(z) + np.log(rate), np.log(LAWS[twin.family]._sf(z))


@np.errstate(all="ignore")
def canonical(twin, estimate, theta, *, stops_on_failure):
    lower, upper, entry = twin.lower, twin.upper, twin.entry
    exact, alive = lower == upper, np.isinf(upper)

    def flow(times):
        """The derivative of the reliability in each parameter."""
        return np.nan_to_num(jacobian(lambda point: np.exp(logs(twin, point, times)[1]), estimate))

    def chance(point):
        return np.exp(logs(twin, point, lower)[1]) - np.where(alive, 0.0, np.exp(logs(twin, point, upper)[1]))

    def rows(chosen, values):
        return values[chosen].sum(axis=0)

    def density(times):
        return np.nan_to_num(logs(twin, theta, times)[0], neginf=0.0) * exact.any()

    moving = exact | (alive & stops_on_failure)
    sooner, later = (np.where(exact, *logs(twin, theta, lower * nudge)) for nudge in (1 - 1e-6, 1 + 1e-6))
    total = rows(
        moving, flow(lower) * ((later - sooner) / (2e-6 * lower) / np.exp(logs(twin, estimate, lower)[0]))[:, None]
    )
    own = np.log(chance(theta))
    crossing = flow(lower) * (own - density(lower))[:, None] - flow(upper) * (own - density(upper))[:, None]
    total += rows(~moving, crossing / chance(estimate)[:, None])
    entering = flow(entry) / np.exp(logs(twin, estimate, entry)[1])[:, None]
    conditional = np.where(exact, logs(twin, theta, lower)[0], own) - logs(twin, theta, entry)[1]
    total += rows(entry > 0, entering * (density(entry) - logs(twin, theta, entry)[1] - conditional)[:, None])
    for start, _ in twin.steps[1:]:
        times = np.full(len(lower), start)
        gap = logs(twin, theta, times * (1 + 1e-12))[0] - logs(twin, theta, times)[0]
        total += rows(lower > start, flow(times) * (gap / np.exp(logs(twin, estimate, times)[1]))[:, None])
    return total


def modified_root(twins, starts, quantity, value, *, stops_on_failure=False):
    """r* at a value of the `quantity`, a function of each cause's parameters. It is negative below the estimate."""
    estimates = [twin.fit(start)[0] for twin, start in zip(twins, starts, strict=True)]
    estimate, count = np.concatenate(estimates), len(twins)

    def log_likelihood(theta):
        return sum(map(lambda twin, own: twin.log_likelihood(own), twins, np.split(theta, count)))

    def excess(theta):
        return quantity(np.split(theta, count)) - value

    def phi(theta):
        parts = zip(twins, estimates, np.split(theta, count), strict=True)
        return np.concatenate(
            list(itertools.starmap(lambda *own: canonical(*own, stops_on_failure=stops_on_failure), parts))
        )

    def information(function, at):
        return -jacobian(lambda point: jacobian(function, point, 1e-4), at, 1e-4)

    constraint, options = {"type": "eq", "fun": excess}, {"ftol": 1e-13, "maxiter": 500}
    held = optimize.minimize(lambda theta: -log_likelihood(theta), estimate, constraints=constraint, options=options).x
    direction = jacobian(excess, held)
    multiplier, along = (
        jacobian(log_likelihood, held) @ direction / (direction @ direction),
        linalg.null_space([direction]),
    )
    nuisance = along.T @ information(lambda theta: log_likelihood(theta) - multiplier * excess(theta), held) @ along
    change = np.column_stack([phi(estimate) - phi(held), jacobian(phi, held, 1e-3) @ along])
    q = abs(linalg.det(change) / linalg.det(jacobian(phi, estimate, 1e-3)))
    q *= np.sqrt(linalg.det(information(log_likelihood, estimate)) / linalg.det(nuisance))
    root = np.sqrt(2 * (log_likelihood(estimate) - log_likelihood(held)))
    return -np.sign(excess(estimate)) * (root + np.log(q / root) / root)
