"""Whole life studies, engine included, against tuned NumPy and against loops over other packages' fits."""

import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.models.life import LifeData, Quantity, fit_life

WEIBULL = {"distribution": "weibull", "shape": 2.0, "scale": 1000.0}
LOGNORMAL = {"distribution": "lognormal", "mu": 7.0, "sigma": 0.5}
VOLTAGE = {**WEIBULL, "relation": "inverse-power", "exponent": 2.0, "use_stress": 1.0}
UNITS, FAILURES = 20, 10
PEER_FITS = 4


def study(model, plan, replicates, quantities):
    goal = {"quantities": quantities, "intervals": []}
    return {"kind": "life-study", "model": model, "plan": plan, "goal": goal, "run": {"replicates": replicates}}


def tuned_numpy(replicates, rng):
    """Bias and RMSE of shape, scale and B10: spacings, no sort, cache-sized blocks, in-place Newton steps."""
    weights = np.ones(FAILURES)
    weights[-1] += UNITS - FAILURES
    spacings = np.tril(np.ones((FAILURES, FAILURES))) / (UNITS - np.arange(FAILURES))
    score = math.log(-math.log(0.9))
    truth = np.array([[2.0], [1000.0], [1000 * math.exp(score / 2)]])
    sums = np.zeros((3, 3))
    for _ in range(replicates // 4096):
        y = np.log(spacings @ rng.standard_exponential((FAILURES, 4096)))
        mean = y.mean(0)
        y -= mean
        k = 1.15 / y[-1]
        for _ in range(50):
            terms = np.exp(k * y)
            total = weights @ terms
            terms *= y
            first = weights @ terms / total
            terms *= y
            variance = weights @ terms / total - first * first
            step = (1 / k - first) / (variance + 1 / k**2)
            k += step
            if np.abs(step / k).max() < 1e-5:
                break
        location = mean + (np.log(total / FAILURES) + step * first) / k
        errors = np.array([2 * k, 1000 * np.exp(location / 2), 1000 * np.exp((location + score / k) / 2)]) - truth
        squares = errors * errors
        sums += errors.sum(1), squares.sum(1), (squares * squares).sum(1)
    return sums[0] / replicates, np.sqrt(sums[1] / replicates)


def test_type_2_study_against_tuned_numpy(side_by_side, figure):
    replicates, rng = 2**20, np.random.default_rng(1)
    scenario = study(WEIBULL, {"units": UNITS, "failures": FAILURES}, replicates, ["shape", "scale", "B10"])
    ours, baseline = side_by_side(lambda: simrel.run(scenario, jobs=1), lambda: tuned_numpy(replicates, rng), rounds=7)
    (cell,) = simrel.run(scenario, jobs=1).cells
    for quantity, bias in zip(scenario["goal"]["quantities"], tuned_numpy(replicates, rng)[0], strict=True):
        metric = cell.metric("bias", quantity=quantity)
        assert abs(metric.estimate - bias) < 4 * math.sqrt(2) * metric.se
    figure("Type-II Weibull study, 10 failures of 20", 1e9 * ours / replicates, "ns a replicate")
    figure("Type-II Weibull study over tuned NumPy", baseline / ours, "times", at_least=3)


def censored_logs(sheet):
    return stats.CensoredData.right_censored(np.log(sheet["time"]), sheet["failed"] == 0)


def weibull_peers(lifelines, surpyval):
    """Each gives the scale of log life. SciPy is quickest on log times."""
    return {
        "SciPy": lambda s: stats.gumbel_l.fit(censored_logs(s))[1],
        "lifelines": lambda s: 1 / lifelines.WeibullFitter().fit(s["time"], s["failed"]).rho_,
        "SurPyval": lambda s: 1 / surpyval.Weibull.fit(s["time"], 1 - s["failed"]).params[1],
    }


def lognormal_peers(lifelines, surpyval):
    return {
        "SciPy": lambda s: stats.norm.fit(censored_logs(s))[1],
        "lifelines": lambda s: lifelines.LogNormalFitter().fit(s["time"], s["failed"]).sigma_,
        "SurPyval": lambda s: surpyval.LogNormal.fit(s["time"], 1 - s["failed"]).params[1],
    }


def regression_peers(lifelines, surpyval):
    """SciPy has no censored regression."""
    import pandas as pd

    def by_lifelines(sheet):
        frame = pd.DataFrame({**sheet, "stress": np.log(sheet["stress"])})
        return math.exp(-lifelines.WeibullAFTFitter().fit(frame, "time", "failed").params_["rho_"].iloc[0])

    def by_surpyval(sheet):
        terms = np.log(sheet["stress"])[:, None]
        return 1 / surpyval.WeibullAFT.fit(x=sheet["time"], Z=terms, c=1 - sheet["failed"]).params[1]

    return {"lifelines": by_lifelines, "SurPyval": by_surpyval}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "model", "plan", "peers_of"),
    [
        ("Type-I Weibull", WEIBULL, {"units": 30, "duration": 900}, weibull_peers),
        ("Type-I lognormal", LOGNORMAL, {"units": 30, "duration": 1100}, lognormal_peers),
        ("Two-stress Weibull", VOLTAGE, {"units": 20, "stresses": [1.5, 2.5], "duration": 350}, regression_peers),
    ],
)
def test_censored_study_against_other_packages(name, model, plan, peers_of, side_by_side, figure):
    peers = peers_of(pytest.importorskip("lifelines"), pytest.importorskip("surpyval"))
    replicates = 2**16
    scenario = study(model, plan, replicates, ["B10", "mean"])
    sheets = [simrel.sample(scenario, replicate=replicate) for replicate in range(PEER_FITS)]
    sheet = sheets[0]
    term = np.log(sheet["stress"]) if "stress" in sheet else None
    data = LifeData.of(sheet["time"], np.where(sheet["failed"], sheet["time"], np.inf), term=term)
    for peer in peers.values():  # they do the same fit
        assert peer(sheet) == pytest.approx(fit_life(data, model["distribution"]).value(Quantity("sigma")), rel=2e-3)

    loops = [lambda peer=peer: [peer(sheet) for sheet in sheets] for peer in peers.values()]
    ours, *theirs = side_by_side(lambda: simrel.run(scenario, jobs=1), *loops, rounds=2)
    seconds, fastest = min(zip(theirs, peers, strict=True))
    figure(f"{name} study", 1e9 * ours / replicates, "ns a replicate")
    figure(
        f"{name} study over {fastest}, the fastest peer",
        seconds / PEER_FITS / (ours / replicates),
        "times",
        at_least=500,
    )
