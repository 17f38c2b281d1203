"""Small life-study scenarios for tests."""

WEIBULL = {"distribution": "weibull", "shape": 2.0, "scale": 1000.0}
ARRHENIUS = {"relation": "arrhenius", "activation_energy": 0.5, "stress_unit": "celsius", "use_stress": 40}
TYPE_2 = {"units": 20, "failures": 10}


def life_study(model=WEIBULL, plan=TYPE_2, replicates=20_000, **goal):
    return {"kind": "life-study", "model": model, "plan": plan, "goal": goal, "run": {"replicates": replicates}}
