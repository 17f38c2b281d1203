"""Small life-study scenarios for tests."""

WEIBULL = {"distribution": "weibull", "shape": 2.0, "scale": 1000.0}
ARRHENIUS = {"relation": "arrhenius", "activation_energy": 0.5, "stress_unit": "celsius", "use_stress": 40}
TYPE_2 = {"units": 20, "failures": 10}


def life_study(model=WEIBULL, plan=TYPE_2, replicates=20_000, **goal):
    return {"kind": "life-study", "model": model, "plan": plan, "goal": goal, "run": {"replicates": replicates}}


def linear(slope, use_stress=0.0):
    return {"relation": "linear", "slope": slope, "use_stress": use_stress}


TWO_STRESSES = {**WEIBULL, "stresses": {"heat": ARRHENIUS, "load": linear(-0.5)}}
CORNERS = [{"heat": heat, "load": load} for heat in (60, 90) for load in (1, 2)]
STEPS = [{"stress": 60, "until": 150}, {"stress": 80, "until": 200}, {"stress": 100, "until": 220}]
CAUSES = {"causes": {"early": {"shape": 0.8, "scale": 3000.0}, "worn": {"shape": 4.0, "scale": 1000.0}}}
# A model and a plan for each thing that a lab's test may have.
LAB_TESTS = {
    "clock": (WEIBULL, {"units": 60, "duration": 800}),
    "hybrid": (WEIBULL, {"units": 60, "duration": 700, "failures": 25, "ends": "later"}),
    "random": (WEIBULL, {"units": 60, "duration": 1200, "mean_withdrawal_time": 1500}),
    "two stresses": (TWO_STRESSES, {"stresses": CORNERS, "units": 20, "duration": 100}),
    "interaction": (
        {**TWO_STRESSES, "interactions": {"heat": {"load": 0.05}}},
        {"stresses": CORNERS, "units": 20, "failures": 12},
    ),
    "steps": ({**WEIBULL, **ARRHENIUS}, {"units": 80, "steps": STEPS}),
    "eyring steps": (
        {"distribution": "lognormal", "mu": 7.0, "sigma": 0.6, **ARRHENIUS, "relation": "eyring"},
        {"units": 80, "steps": STEPS},
    ),
    "late": (WEIBULL, {"units": 90, "duration": 400, "entry_ages": [0, 500, 900]}),
    "late inspected": (WEIBULL, {"units": 90, "inspection_times": [200, 500], "entry_ages": [0, 700]}),
    "causes": (CAUSES, {"units": 90, "duration": 1000}),
}
