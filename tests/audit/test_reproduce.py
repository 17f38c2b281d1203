import csv
import re

import pytest

import simrel
from simrel.api.reproducing import audits
from simrel.audit.entries import compared
from tests.support import ROOT, command


def test_a_figure_is_judged_by_rounding_and_then_by_error():
    statuses = [compared("", 1.0, value, rounding=0.005, se=0.01).status for value in (1.004, 1.04, 1.05)]
    assert statuses == ["agrees", "within-error", "differs"]


def test_yus_table_has_one_misprint():
    (audit,) = command("reproduce", "yu-table-1", "--replicates", 40_000, "--json").json["audits"]
    assert len(audit["entries"]) == 186
    assert [e["label"] for e in audit["entries"] if e["status"] == "differs"] == ["n = 36, probability 0.005"]


def test_every_publication_is_audited_under_plain_names():
    assert {name.split("-")[0] for name in audits()} == {"yu", "tseng", "polavarapu", "bajeel", "joseph"}
    assert all(re.fullmatch(r"[a-z0-9-]+", name) for name in audits())


@pytest.mark.deep
def test_every_difference_has_a_reason():
    entries = [entry for entries in simrel.reproduce().entries.values() for entry in entries]
    unexplained = [
        e
        for e in entries
        if e.status in ("differs", "not-reproducible") and e.reason in ("", "The cause is not known.")
    ]
    assert unexplained == []


def test_the_reference_table_is_as_precise_as_stated_and_current():
    with (ROOT / "results/reference/zu-table.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {int(row["plan.units"]) for row in rows} == set(range(3, 101))
    assert max(float(row["se"]) for row in rows if int(row["plan.units"]) >= 8) <= 0.0004
    regenerated = [metric.estimate for metric in simrel.pivot_table(units=100, target_se=0.0004).cells[0].metrics]
    assert [float(row["estimate"]) for row in rows[-6:]] == pytest.approx(regenerated, rel=1e-7)
