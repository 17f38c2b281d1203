"""Life tests of many designs, drawn with NumPy alone, as the columns that `LifeData.of` takes."""

import numpy as np

from simrel.models.life import LifeData
from simrel.models.life.design import Steps


def lives(rng, model, units):
    """With a median near 100."""
    return {
        "weibull": lambda: 120 * rng.weibull(1.8, units),
        "exponential": lambda: rng.exponential(140, units),
        "lognormal": lambda: rng.lognormal(4.6, 0.7, units),
        "loglogistic": lambda: np.exp(rng.logistic(4.6, 0.4, units)),
        "normal": lambda: rng.normal(100, 15, units),
    }[model]()


def stopped(times, stops, **more):
    return LifeData.of(np.minimum(times, stops), np.where(times <= stops, times, np.inf), **more)


def inspected(times, schedule, **more):
    edges = np.array([0, *schedule, np.inf])
    after = np.searchsorted(edges, times)
    return LifeData.of(edges[after - 1], edges[after], **more)


def type_two(rng, times):
    return stopped(times, np.sort(times)[len(times) // 2 - 1])


def progressive(rng, times):
    """One survivor, picked at random, is withdrawn at each failure."""
    left, stops = list(np.argsort(times)), np.full(len(times), np.inf)
    while len(left) > 1:
        failure = times[left.pop(0)]
        stops[left.pop(rng.integers(len(left)))] = failure
    return stopped(times, stops)


def inspected_once(rng, times):
    seen = rng.uniform(20, 250, len(times))
    return LifeData.of(np.where(times <= seen, 0, seen), np.where(times <= seen, seen, np.inf))


def overlapping(rng, times):
    """Each unit is inspected five times, on a schedule of its own."""
    visits = np.cumsum(rng.uniform(10, 70, (len(times), 5)), axis=1)
    before = visits < times[:, None]
    return LifeData.of(np.where(before, visits, 0).max(1), np.where(before, np.inf, visits).min(1))


def at_levels(times, levels, stop):
    terms = np.arange(len(times)) % levels / (levels - 1)
    return stopped(times * np.exp(terms), stop, term=terms)


def inspected_levels(times, levels):
    terms = np.arange(len(times)) % levels / (levels - 1)
    return inspected(times * np.exp(terms), range(40, 321, 40), term=terms)


def two_stresses(rng, times):
    terms = np.column_stack([np.arange(len(times)) % 2, np.arange(len(times)) // 2 % 2])
    return stopped(times * np.exp(terms @ [0.5, 0.8]), 300, term=terms)


def stepped(rng, times):
    """The pace of ageing doubles at 60 and again at 90."""
    clock = np.interp(times, [0, 60, 120, 4120], [0, 60, 90, 1090])
    return stopped(clock, 115, steps=Steps((0.0, 60.0, 90.0), (2.0, 1.0, 0.0), (0.0, 0.0, 0.0)))


def entering(rng, times, stops):
    entries = rng.uniform(0, 80, len(times))
    seen = times > entries
    return stopped(times[seen], stops(entries)[seen], entry=entries[seen])


def to_step(times, step):
    return np.maximum(np.rint(times / step), 1) * step


def two_digits(times):
    return to_step(times, 10 ** (np.floor(np.log10(times)) - 1))


SCHEMES = {
    "complete": lambda rng, times: stopped(times, np.inf),
    "type-2": type_two,
    "type-1": lambda rng, times: stopped(times, 100),
    "few-fail": lambda rng, times: stopped(times, 25),
    "random": lambda rng, times: stopped(times, rng.uniform(0, 300, len(times))),
    "inspected": lambda rng, times: inspected(times, [40, 80, 120, 160, 200]),
    "often-inspected": lambda rng, times: inspected(times, range(10, 400, 10)),
    "inspected-once": inspected_once,
    "overlapping": overlapping,
    "three-levels": lambda rng, times: at_levels(times, 3, 220),
    "a-level-each": lambda rng, times: at_levels(times, len(times), 170),
    "inspected-levels": lambda rng, times: inspected_levels(times, 3),
    "progressive": progressive,
    "two-stresses": two_stresses,
    "steps": stepped,
    "late-entry": lambda rng, times: entering(rng, times, lambda entries: entries + 90),
    "late-random": lambda rng, times: entering(rng, times, lambda ages: ages + rng.uniform(0, 200, len(ages))),
    "rounded": lambda rng, times: stopped(to_step(times, 25), np.inf),
    "finely-rounded": lambda rng, times: stopped(to_step(times, 5), np.inf),
    "rounded-up": lambda rng, times: stopped(np.ceil(times / 25) * 25, 200),
    "rounded-type-2": lambda rng, times: type_two(rng, to_step(times, 10)),
    "rounded-random": lambda rng, times: rounded_random(times, rng.uniform(0, 300, len(times))),
    "two-digits": lambda rng, times: stopped(two_digits(times), np.inf),
}


def rounded_random(times, stops):
    seen = to_step(np.minimum(times, stops), 20)
    return LifeData.of(seen, np.where(times <= stops, seen, np.inf))


def drawn(rng, scheme, model, units):
    return SCHEMES[scheme](rng, lives(rng, model, units))
