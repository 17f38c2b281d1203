"""The tables and charts of a demonstration test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simrel.acceptance.demonstration.count_rule import CountRule
from simrel.acceptance.demonstration.margin_rule import StandardFits, chance_metric
from simrel.acceptance.demonstration.product import Product, levels
from simrel.acceptance.demonstration.study import DemonstrationStudy
from simrel.acceptance.demonstration.wording import reliability_text
from simrel.acceptance.risks import operating_chart, promised, risk_table, risk_text
from simrel.engine.records import Cell, Metric, exact
from simrel.engine.summaries import Moments
from simrel.reports.figures import metric_series, metric_tables
from simrel.views import Chart, Mark, Series, Table, number, with_error

_CURVE_REPLICATES = 8192
_SHAPE_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)
_HAZARD_FACTORS = (2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02)


def _acceptance(study: DemonstrationStudy, products: Sequence[Product]) -> list[Metric]:
    rule = study.rule
    if isinstance(rule, CountRule):
        return [exact("", rule.acceptance(product)) for product in products]
    family = products[0].family
    fits = StandardFits.draw(family, rule.units, rule.failures, study.side_block("curve", _CURVE_REPLICATES))
    chances = (Moments.of(fits.chances(product.margin, rule.threshold, accept=True)) for product in products)
    return [chance_metric("", summary, rule, family) for summary in chances]


def _products(study: DemonstrationStudy, hazards: Sequence[float]) -> list[Product]:
    product = Product.of(study.scenario, 0.5)
    return [replace(product, mission_hazard=hazard) for hazard in hazards]


def _operating_table(study: DemonstrationStudy) -> Table:
    scenario = study.scenario
    shortfalls = [(1 - scenario.goal.unacceptable_reliability) * factor for factor in _HAZARD_FACTORS]
    between = [float(reliability_text(1 - shortfall)) for shortfall in shortfalls if shortfall < 1]
    points = sorted({point for point in (*between, *levels(scenario).values()) if 0 < point < 1})
    chances = _acceptance(study, [Product.of(scenario, point) for point in points])
    texts = [risk_text(m.estimate) if m.se == 0 else with_error(m.estimate, max(m.se, 1e-6)) for m in chances]
    title = "Operating characteristic"
    if isinstance(study.rule, CountRule) and len(scenario.model.shapes) > 1:
        title += f" at {scenario.model.lives.family.shape_name} {scenario.model.lives.stated_shape:g}"
    rows = [[str(point), text] for point, text in zip(points, texts, strict=True)]
    return Table(title, ["true reliability", "chance of passing"], rows)


def _shape_table(study: DemonstrationStudy, rule: CountRule) -> Table:
    model = study.scenario.model
    shapes = sorted(
        {round(shape, 9) for shape in (*(model.lives.stated_shape * f for f in _SHAPE_FACTORS), *model.shapes)}
    )
    rows = [
        [number(shape), *(risk_text(rule.risk(party, at.with_shape(shape))) for party, at in study.at_risk.items())]
        for shape in shapes
    ]
    header = [f"true {model.lives.family.shape_name}", *(f"{party}'s risk" for party in study.at_risk)]
    return Table(f"If the {model.lives.family.shape_name} is not {model.lives.stated_shape:g}", header, rows)


def _relies_on_shape(study: DemonstrationStudy) -> bool:
    return isinstance(study.rule, CountRule) and study.rule.duration != study.scenario.goal.mission_time


def tables(studies: Sequence[DemonstrationStudy], cells: Sequence[Cell]) -> list[Table]:
    study = studies[0]
    if len(cells) > 1:
        return metric_tables([_without_checks(cell) for cell in cells])
    if not isinstance(study.rule, CountRule):
        return [*metric_tables(cells), _operating_table(study)]
    cost = [f"The test costs {number(metric.estimate)}." for metric in cells[0].metrics if metric.name == "cost"]
    shapes = [_shape_table(study, study.rule)] if _relies_on_shape(study) else []
    return [risk_table(cells, [study.scenario.goal], cost), _operating_table(study), *shapes]


def _without_checks(cell: Cell) -> Cell:
    kept = (replace(metric, labels={}) for metric in cell.metrics if not metric.name.startswith("simulated_"))
    return replace(cell, metrics=tuple(kept))


def charts(studies: Sequence[DemonstrationStudy], cells: Sequence[Cell]) -> list[Chart]:
    if len(cells) > 1:
        return []
    (study,), (cell,) = studies, cells
    scenario, model = study.scenario, study.scenario.model
    hazards = [product.mission_hazard for product in study.at_risk.values()]
    products = _products(study, np.linspace(min(hazards) / 100, 1.5 * max(hazards), 81).tolist())
    reliabilities = [product.reliability for product in products]
    if isinstance(study.rule, CountRule):
        curves = [
            Series(
                f"{model.lives.family.shape_name} {shape:g}",
                reliabilities,
                [study.rule.acceptance(product.with_shape(shape)) for product in products],
            )
            for shape in sorted({model.lives.stated_shape, *model.shapes})
        ]
    else:
        curves = [metric_series(f"any {model.lives.family.shape_name}", reliabilities, _acceptance(study, products))]
    label = f"true reliability at time {number(scenario.goal.mission_time)}"
    operating = operating_chart(label, curves, cell, scenario.goal, levels(scenario))
    if not (isinstance(study.rule, CountRule) and _relies_on_shape(study)):
        return [operating]
    return [operating, _shape_chart(study, study.rule)]


def _shape_chart(study: DemonstrationStudy, rule: CountRule) -> Chart:
    model, goal = study.scenario.model, study.scenario.goal
    ends = [model.lives.stated_shape * _SHAPE_FACTORS[0], model.lives.stated_shape * _SHAPE_FACTORS[-1], *model.shapes]
    shapes = np.linspace(min(ends), max(ends), 61).tolist()
    series = [
        Series(f"{party}'s risk", shapes, [rule.risk(party, product.with_shape(shape)) for shape in shapes])
        for party, product in study.at_risk.items()
    ]
    limits = dict.fromkeys(limit for party in study.at_risk if (limit := promised(goal, party)) is not None)
    marks = [
        Mark("planned on", x=model.lives.stated_shape),
        *(Mark(f"promised, {limit:g}", y=limit) for limit in limits),
    ]
    return Chart(
        f"True risks if the {model.lives.family.shape_name} is wrong",
        f"true {model.lives.family.shape_name}",
        "risk",
        series,
        marks,
    )
