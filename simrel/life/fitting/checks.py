"""What a fit with a relation reports of its two assumptions."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from simrel.life.fitting.sample import FittedSample
from simrel.models.life.level_tests import RatioTest, level_starts, level_tests
from simrel.views import Table

SIGNIFICANCE = 0.05


class Assessment(NamedTuple):
    """Keys for the JSON, notes for the fit that they concern, and a table for the page."""

    figures: Mapping[str, Any]
    cautions: Sequence[str]
    table: Table | None = None


def checks(sample: FittedSample) -> Assessment:
    data, family = sample.fit.data, sample.fit.family
    shape, relation = level_tests(data, family)
    shape_name, levels = family.shape_name.replace("_", " "), len(level_starts(data)) - 1
    rows, notes, cautions = [], [], []
    for name, test, meaning in (
        (f"common {shape_name}", shape, f"The {shape_name} differs between stress levels"),
        ("relation", relation, "Life does not follow the relation across these stresses"),
    ):
        rows.append([name, *_cells(test)])
        if test.p_value is None:
            notes.append(f"No test of the {name}: {test.reason}.")
            continue
        if test.levels < levels:
            notes.append(f"The {name} is tested on the {test.levels} of {levels} levels that can be fitted alone.")
        if test.p_value < SIGNIFICANCE:
            cautions.append(
                f"{meaning} (p {_p_text(test.p_value, '= ')}). Another mechanism may act at some of them, and lives "
                "at other stresses may be wrong by more than their intervals show."
            )
    header = ["", "likelihood ratio", "df", "p-value"]
    table = Table("Checks of the model, which a small p-value rejects", header, rows, notes)
    return Assessment({"checks": {"common_shape": shape._asdict(), "relation": relation._asdict()}}, cautions, table)


def _cells(test: RatioTest) -> list[str]:
    if test.p_value is None:
        return ["-"] * 3
    return [f"{test.statistic:,.2f}", str(test.degrees_of_freedom), _p_text(test.p_value)]


def _p_text(p_value: float, sign: str = "") -> str:
    return "< 0.001" if p_value < 0.001 else f"{sign}{p_value:.3f}"
