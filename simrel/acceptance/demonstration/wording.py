"""A demonstration test in plain sentences."""

from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context

from simrel.acceptance.demonstration.count_rule import CountRule
from simrel.acceptance.demonstration.margin_rule import MarginRule
from simrel.acceptance.demonstration.product import Product, planning_product, products_at_risk, stated_product
from simrel.acceptance.demonstration.scenario import DemonstrationScenario
from simrel.acceptance.risks import promised, risk_notes
from simrel.engine.records import Cell
from simrel.views import counted, number

_FAR_BEYOND_MISSION = 5.0


def reliability_text(reliability: float, *, lower_bound: bool = False) -> str:
    """Enough digits to show how far it is from 1. A lower bound is rounded down."""
    mode = ROUND_FLOOR if lower_bound else ROUND_HALF_EVEN
    shown = (f"{float(Context(digits, mode).create_decimal(str(float(reliability)))):.15g}" for digits in range(4, 16))
    return next((text for text in shown if abs(float(text) - reliability) <= 0.002 * (1 - reliability)), "1")


def margin_formula(product: Product) -> str:
    time = number(product.mission_time)
    return f"(mu - ln {time}) / sigma" if product.family.shape_name == "sigma" else f"shape × ln(scale / {time})"


def instructions(scenario: DemonstrationScenario, rule: CountRule | MarginRule) -> str:
    units = f"{counted(rule.units, 'unit')}"
    if isinstance(rule, CountRule):
        allowed = {0: "none fails", 1: "at most 1 fails"}.get(rule.allowed_failures)
        passing = allowed or f"at most {number(rule.allowed_failures)} fail"
        return f"Test {units} for a time of {number(rule.duration)}. Accept the product if {passing}."
    product = planning_product(scenario)
    failing = "all" if rule.failures == rule.units else number(rule.failures)
    return (
        f"Test {units} until {failing} have failed, and fit a {product.family.title} "
        f"by maximum likelihood. Accept the product if {margin_formula(product)} is at least {number(rule.threshold)}, "
        f"which is an estimated reliability of {reliability_text(product.family.survival(-rule.threshold))}."
    )


def notes(scenario: DemonstrationScenario, rule: CountRule | MarginRule, cell: Cell) -> list[str]:
    goal, good = scenario.goal, scenario.goal.acceptable_reliability
    meaning = f"A bad product has a reliability of at most {goal.unacceptable_reliability}"
    meaning += f" at time {number(goal.mission_time)}" + (f", and a good one at least {good}." if good else ".")
    sentences = [instructions(scenario, rule), meaning, *risk_notes(cell, goal, "product")]
    if stated := stated_product(scenario):
        chance = cell.metric("acceptance_probability")
        sentences.append(
            f"The product in [model], of reliability {reliability_text(stated.reliability)}, passes with probability "
            f"{chance.text}."
        )
    if isinstance(rule, CountRule):
        return [*sentences, *_reliance_on_shape(scenario, rule)]
    name = scenario.model.lives.family.shape_name
    return [*sentences, f"The risks are the same for every true {name}. Only the duration depends on it."]


def _reliance_on_shape(scenario: DemonstrationScenario, rule: CountRule) -> list[str]:
    model, goal = scenario.model, scenario.goal
    name = "Weibull shape" if model.lives.family.name == "exponential" else model.lives.family.shape_name
    if rule.duration == goal.mission_time:
        return ["The test lasts one mission, so its risks hold for any life distribution."]
    sentences = []
    if len(model.shapes) > 1:
        sentences.append(f"Each risk is the worst for a {name} from {model.shapes[0]:g} to {model.shapes[1]:g}.")
    for party, product in products_at_risk(scenario).items():
        risk = promised(goal, party)
        if risk is not None and (limit := rule.shape_limit(party, product, risk)):
            side = "at least" if limit[1] else "at most"
            sentences.append(f"The {party}'s risk is kept only if the true {name} is {side} {limit[0]:.5g}.")
    ratio = rule.duration / goal.mission_time
    if not 1 / _FAR_BEYOND_MISSION <= ratio <= _FAR_BEYOND_MISSION:
        sentences.append(f"The test lasts {ratio:.3g} missions: one failure mode must govern both spans of time.")
    return sentences
