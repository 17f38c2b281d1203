"""What is recorded from a release, and how. It uses only what every release has, so any of them can run it."""

import csv
import io
import math

import numpy as np

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block

REPLICATES = 300
_ONE_CELL = {"sweep": None}
_LIFE = {"kind": "life-study", "plan": {"units": 12, "failures": 8}, "goal": {"quantities": ["b10", "MTTF", "R(300)"]}}
_PRIOR = {"distribution": "beta", "within": 0.1, "shapes": [2, 2]}

# The plainest shipped scenario of each kind.
PLAINEST = {
    "pivot-table": ("zu-table", {"plan.units": 12}),
    "life-study": ("weibull-type2-study", {}),
    "demonstration": ("demonstration-zero-failure", {}),
    "degradation-selection": ("degradation-selection", {}),
    "alt-selection": ("alt-selection", {}),
    "adt-precision": ("adt-led", {}),
    "system-test": ("series-system", {}),
    "lot-acceptance": ("lot-acceptance", {}),
    "degradation-study": ("wear-plan", {}),
    "bayes-degradation": ("bayes-degradation", {"plan.units": 20}),
    "robust-design": ("robust-design", {}),
}

# Keys and values that no shipped scenario uses.
VARIANTS = {
    "zp-lognormal": ("zu-table", {"model": {"distribution": "lognormal", "pivot": "zp"}, "plan.units": 9}),
    "zb-progressive": (
        "zu-table",
        {**_ONE_CELL, "model": {"pivot": "zb"}, "plan.units": 9, "plan.removals": [2, 0, 4]},
    ),
    "zp-exponential": ("zu-table", {"model": {"distribution": "exponential", "pivot": "zp"}, "plan.units": 9}),
    "life-lognormal": (_LIFE, {"model": {"distribution": "lognormal", "mu": 6, "sigma": 0.5}}),
    "life-exponential": (_LIFE, {"model": {"distribution": "exponential", "mean": 500}}),
    "life-gamma": (_LIFE, {"model": {"distribution": "gamma", "shape": 3, "percentile": 10, "life": 200}}),
    "life-normal": (_LIFE, {"model": {"distribution": "normal", "mean": 500, "standard_deviation": 150}}),
    "life-loglogistic": (_LIFE, {"model": {"distribution": "loglogistic", "shape": 3, "scale": 500}}),
    "life-assumed-shape": (
        _LIFE,
        {
            "model": {"shape": 2, "scale": 500},
            "goal.estimators": ["fixed-shape", "bias-corrected"],
            "goal.assumed_shape": 2.2,
            "goal.failed_fits": 0.05,
            "goal.precision_factor": 1.6,
        },
    ),
    "life-hybrid": (_LIFE, {"model": {"shape": 2, "scale": 500}, "plan.duration": 400, "plan.ends": "later"}),
    "life-random": (_LIFE, {"model": {"shape": 2, "scale": 500}, "plan": {"units": 20, "mean_withdrawal_time": 900}}),
    "life-inspected": (
        _LIFE,
        {"model": {"shape": 2, "scale": 500}, "plan": {"units": 30, "inspection_times": [200, 600]}},
    ),
    "life-eyring": ("arrhenius-life-test", {"model.relation": "eyring"}),
    "demonstration-lognormal": (
        "demonstration-uncertain-shape",
        {"model": {"distribution": "lognormal", "sigma": 0.5, "sigma_range": [0.4, 0.6], "mu": 8.5}},
    ),
    "demonstration-lognormal-margin": (
        "demonstration-estimated-shape",
        {"model": {"distribution": "lognormal", "sigma": 0.5, "reliability": 0.95}, "costs.per_unit": 3},
    ),
    "demonstration-exponential": (
        "demonstration-zero-failure",
        {"model": {"distribution": "exponential", "scale": 9e4}},
    ),
    "alt-known-shape": (
        "alt-selection",
        {"plan.estimator": "known-shape", "plan.assumed_shape": 1.3, "costs": {"unit": 2, "equipment": 0.01}},
    ),
    "alt-assumed-sigma": ("alt-selection-arrhenius", {"plan.estimator": "known-shape", "plan.assumed_sigma": 0.7}),
    "alt-swept-prices": ("alt-selection", {"sweep": {"costs.operator": [0.1, 0.2], "goal.time_saving": [0.4]}}),
    "selection-lognormal": ("degradation-selection", {"model.rate": "lognormal", "plan.confidence": 0.8}),
    "selection-paths": ("degradation-selection", {"run.method": "full-paths", "plan.time_unit": 23.000000000000004}),
    "adt-split": (
        "adt-led",
        {"plan.confidence_interval": "split", "goal.quantity": "B10", "model.slope": 1500.0000000000002},
    ),
    "adt-power": (
        "adt-led",
        {"model.relation": "inverse-power", "model.slope": 0.5, "model.intercept": 9, "model.priors.slope": _PRIOR},
    ),
    "adt-linear": ("adt-led", {"model.relation": "linear", "model.slope": -0.01, "model.intercept": 8}),
    "adt-slope-range": ("adt-led", {"model.rate": "lognormal", "model.priors.slope.range": [1450, 1555.5]}),
    "adt-slope-normal": ("adt-led", {"model.priors.slope": {"distribution": "normal", "deviation": 20}}),
    "adt-swept-slope": ("adt-led", {"sweep": {"model.slope": [1400, 1600], "plan.time_unit": [12]}}),
    "lot-confidence": ("lot-acceptance-pooled", {"plan.confidence": 0.8}),
    "degradation-times": (
        "wear-plan",
        {
            "plan": {"units": 8, "times": [0, 100, 300, 600]},
            "goal.quantities": ["median", "reliability", "failure_probability"],
            "goal.mission_time": 900,
            "goal.fitted_time_exponent": 1.1,
            "costs.inspection": 3,
        },
    ),
    "bayes-confidence": ("bayes-degradation", {"plan": {"units": 9, "confidence": 0.8}, "sweep": None}),
    "bayes-gamma": ("bayes-degradation", {"plan": {"units": 9, "prior_shape": 2, "prior_rate": 3}, "goal": None}),
    "robust-variances": ("robust-design", {"model.start_variance": 20.1 + 0.2, "plan.gauge": "estimated"}),
    "system-bayes": ("series-system", {"plan.estimator": "bayes", "plan.prior_power": 1.5, "costs.per_failure": 2}),
}

PLANNED = {
    "life-study": ("arrhenius-life-test", {}),
    "demonstration": ("demonstration-uncertain-shape", {}),
    "degradation-selection": ("degradation-selection", {}),
    "alt-selection": ("alt-selection-arrhenius", {}),
    "adt-precision": ("adt-led", {"plan.confidence_interval": "delta", "goal.coverage_tolerance": 0.03}),
    "system-test": ("parallel-system", {}),
    "lot-acceptance": ("lot-acceptance", {"plan.confidence": 0.8}),
    "degradation-study": ("wear-plan", {}),
}

# The scenario whose sample is fitted, and the options.
FITS = {
    "weibull": (PLAINEST["life-study"], {"quantities": ["b1", "B50"], "at": [300], "interval": "wald"}),
    "lognormal": (("arrhenius-life-test", {}), {"relation": "arrhenius", "use": 55, "interval": "likelihood"}),
    "exponential": (PLAINEST["alt-selection"], {"relation": "inverse-power", "use": 1, "interval": "wald"}),
    "random-rate": (
        PLAINEST["adt-precision"],
        {"relation": "arrhenius", "use": 5, "stress_unit": "celsius", "threshold": 0.5, "time_exponent": 0.65}
        | {"interval": "small-sample"},
    ),
    "bayes-exponential": (PLAINEST["bayes-degradation"], {"threshold": 2, "shape": 0.7, "at": [1]}),
    "wiener-error": (("wiener-study", _ONE_CELL), {"threshold": 60, "replicates": 200, "interval": "bootstrap"}),
    "robust-design": (PLAINEST["robust-design"], {"mission_time": 15, "error_variance": 2}),
}
DECIDED = ("demonstration", "degradation-selection", "alt-selection", "system-test", "lot-acceptance")


def custom_study():
    """Its functions are a library's, whose fingerprints do not change with Python's bytecode."""
    params = {"costs.unit": 2, "plan.estimator": "known-shape"}
    return simrel.CustomStudy("alt-selection", {"columns": len, "fails": math.sqrt}, params=params)


def document_of(base, overrides):
    return Source.of(base).changed(overrides).document


def streams(scenario):
    """What decides whether a stored run can be continued, and which numbers its first and last cells draw."""
    job = Source.of(scenario).job()
    return {"fingerprint": job.fingerprint, "keys": [job.studies[0].key, job.studies[-1].key]}


def first_draws(scenario):
    (study,) = Source.of(scenario).job().studies
    study.prepare()
    outcomes = study.draw(Block(study.key, 0, 64))
    summaries = study.summarise(outcomes)
    return {
        "revision": study.revision,
        "block_size": study.block_size,
        "outcomes": {name: _some(values) for name, values in outcomes.items()},
        "summaries": {name: type(summary).__name__ for name, summary in summaries.items()},
    }


def _some(values):
    """The first few and the total of all, with text for what JSON lacks."""
    numbers = np.asarray(values, float)
    return [x if math.isfinite(x) else str(x) for x in [*numbers[:3].tolist(), float(np.nansum(numbers))]]


def csv_of(columns):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [columns, *zip(*(c.tolist() for c in columns.values()), strict=True)]
    )
    return text.getvalue()
