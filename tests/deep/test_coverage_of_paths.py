"""How often the default limits of the process and general-path fits miss, on each side."""

from collections import defaultdict

import numpy as np
import pytest

import simrel
from tests.deep.coverage_map import Tails, print_row
from tests.degradation.generated import Design, even, ragged

TESTS, DRAWS = 1500, 399
WIENER = {"drift": 1.0, "diffusion": 0.1}
VARIED = {**WIENER, "drift_sd": 0.2}
JUMPS = {"drift": 1.0, "diffusion": 1.0}
LINE = {"rate": 1.0, "rate_spread": 0.25, "error_variance": 0.09}
REACTION = {"rate": 0.2, "rate_spread": 0.25, "limit": 25.0, "limit_spread": 0.1, "error_variance": 0.04}
POWER = {"rate": 1.0, "rate_spread": 0.2, "power": 0.8, "power_spread": 0.05, "error_variance": 0.01}
FIXED, STRESS, STARTS = {"rate": "fixed"}, {"exponent": 1.5}, {"start_sd": 1.0}
SIX, NINE = (2, 2, 3, 3, 4, 4), (2, 2, 2, 2, 2, 3, 3, 4, 4)

DESIGNS = {
    "Wiener, fixed drift, 5 units": Design("wiener", WIENER, even(5, 4), FIXED),
    "Wiener, 5 units": Design("wiener", VARIED, even(5, 4)),
    "Wiener, 6 units, unbalanced, some first read late": Design("wiener", VARIED | STARTS, ragged(6, late=True)),
    "Wiener, 3 stresses × 2 units": Design("wiener", VARIED | STRESS, even(6, 4), stresses=SIX),
    "Wiener, 6 units whose drifts are truly equal": Design("wiener", WIENER, even(6, 4)),
    "Wiener with error, 5 units": Design("wiener-error", {**VARIED, "error_variance": 0.2}, even(5, 8)),
    "Wiener with a known error, 6 units, unbalanced": Design(
        "wiener-error", {**VARIED, **STARTS, "error_variance": 0.2}, ragged(6), {"error_variance": 0.2}
    ),
    "Wiener with error, 9 units at 3 stresses, unbalanced": Design(
        "wiener-error", {**VARIED, **STRESS, "error_variance": 0.5}, ragged(9), stresses=NINE
    ),
    "Gamma, 5 units": Design("gamma", JUMPS, even(5, 3)),
    "Gamma, 3 stresses × 2 units, unbalanced": Design("gamma", JUMPS | STRESS, ragged(6), stresses=SIX),
    "Inverse Gaussian, 5 units, unbalanced": Design("inverse-gaussian", JUMPS, ragged(5)),
    "Inverse Gaussian, 3 stresses × 2 units": Design("inverse-gaussian", JUMPS | STRESS, even(6, 3), stresses=SIX),
    "Linear path, 5 units": Design("general-path", LINE, even(5, 4)),
    "Linear path, 3 stresses × 2 units, unbalanced": Design("general-path", LINE | STRESS, ragged(6), stresses=SIX),
    "First-order path, 5 units": Design("general-path", REACTION, even(5, 8), {"path": "first-order"}, threshold=12),
    "Power path, 6 units": Design("general-path", POWER, even(6, 8), {"path": "power"}, threshold=12),
}
AT_A_BOUNDARY = ("Wiener, 6 units whose drifts are truly equal",)
# The readings tell these two apart poorly, so 0 is plausible for one or the other in most small tests.
TRADED = ("diffusion", "error_variance")


@pytest.mark.deep
@pytest.mark.parametrize("name", DESIGNS)
def test_each_tail_is_kept(name):
    design, rng = DESIGNS[name], np.random.default_rng(list(name.encode()))
    b10 = round(design.life(0.1), 3)
    truths = {"B10": design.life(0.1), "B50": design.life(0.5), f"R({b10:g})": 1 - design.failed_by(b10)}
    tails, released, warned = defaultdict(Tails), Tails(), 0
    for seed in range(TESTS):
        data, options = design.draw(rng), {**design.fit_options, "replicates": DRAWS, "seed": seed}
        try:
            fit = simrel.fit(data, quantities=["B10", "B50"], at=[b10], **options)
        except simrel.InputError:
            continue
        for figure, found in {**fit.quantities, **fit.parameters}.items():
            if found.low is not None and found.se != 0:
                tails[figure].add(found, truths.get(figure, design.of(figure)))
        warned += "err wide" in " ".join(str(fit).split())
        released.add(
            simrel.fit(data, quantities=["B10"], interval="bootstrap", **options).quantities["B10"], truths["B10"]
        )
    print_row(name, "B10", TESTS, tails["B10"], released)
    print("; ".join(f"{figure} {own.text}" for figure, own in tails.items()))

    assert len(tails["B10"].sides) > 0.99 * TESTS
    assert name not in AT_A_BOUNDARY or warned > 0.9 * TESTS
    for figure, own in tails.items():
        same_starts = figure.startswith("start") and not design.of("start_sd")
        traded = design.model == "wiener-error" and figure in TRADED
        own.check(errs_wide=name in AT_A_BOUNDARY or same_starts or traded)
