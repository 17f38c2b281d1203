import csv
import re

import pytest

import simrel
from simrel.api import sources
from simrel.api.reproducing import audits
from simrel.audit import polavarapu_example
from simrel.audit.entries import UNEXPLAINED, compared
from simrel.engine.documents import read_document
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


def corrupt(monkeypatch, key, factor):
    """Every shipped scenario is read with this key, swept or not, multiplied. So is each number of a list."""
    section, name = key.split(".")

    def changed(table):
        if name in table.get(section, {}):
            value = table[section][name]
            table[section][name] = [v * factor for v in value] if isinstance(value, list) else value * factor

    def read(path):
        document = read_document(path)
        for table in [document, *document.get("sweep", {}).get("rows", [])]:
            changed(table)
        return document

    monkeypatch.setattr(sources, "read_document", read)


def unexplained(name, **options):
    return [
        e.label for e in simrel.reproduce(name, replicates=10_000, **options).entries[name] if e.reason == UNEXPLAINED
    ]


@pytest.mark.parametrize(
    ("name", "key", "factor", "label"),
    [
        ("bajeel-table-2-1", "costs.per_failure", 10, "row 1: cost"),
        ("bajeel-table-2-1", "plan.failures", 2, "row 1: cheapest failures"),
        ("bajeel-table-2-1", "goal.consumer_risk", 2, "row 1: consumer's risk, at most"),
        ("bajeel-table-3-1", "costs.per_failure", 10, "row 1: cost"),
        ("bajeel-table-5-1", "costs.per_time", 10, "row 1: cost"),
        ("bajeel-table-5-1", "goal.total_units", 2, "row 1: cost"),
        ("bajeel-table-5-1", "goal.producer_risk", 0.1, "row 1: producer's risk"),
        ("yu-example", "costs.per_unit", 10, "least cost at ρ = 0.01"),
        ("yu-example", "plan.units", 2, "cost of the printed plan"),
        ("yu-example", "goal.pcs", 1.05, "units of each design"),
        ("tseng-section-5", "plan.units", 2, "Time saving of the printed Type-I plan"),
        ("tseng-section-5", "goal.pcs", 1.05, "Type-II units"),
    ],
)
def test_a_fault_of_ours_is_not_blamed_on_an_author(name, key, factor, label, monkeypatch):
    corrupt(monkeypatch, key, factor)
    assert label in unexplained(name)


def test_a_corrupt_price_in_an_audit_itself_is_unexplained_and_heads_the_page(monkeypatch):
    monkeypatch.setattr(polavarapu_example, "_COSTS", polavarapu_example._COSTS.model_copy(update={"per_unit": 350}))
    assert unexplained("polavarapu-table-5-5")
    assert "Warning: the cause is not known" in command("reproduce", "polavarapu-table-5-5").out[:200]


@pytest.mark.parametrize(
    "name",
    [
        "bajeel-table-2-1",
        "bajeel-table-3-1",
        "bajeel-table-5-1",
        "yu-example",
        "tseng-section-5",
        "polavarapu-table-5-5",
    ],
)
def test_uncorrupted_every_difference_is_explained_at_another_seed(name):
    assert unexplained(name, seed=2) == []


def test_arithmetic_on_printed_figures_says_so():
    found = simrel.reproduce("bajeel-example-3-3-6", replicates=1000)
    marked = {entry.label: entry.arithmetic for entry in found.entries["bajeel-example-3-3-6"]}
    assert marked["bound on the first rate"]
    assert not marked["good system: probability of acceptance"]
    assert "* Arithmetic on other printed figures, not regenerated." in str(found)


@pytest.mark.deep
def test_every_difference_has_a_reason():
    entries = [entry for entries in simrel.reproduce().entries.values() for entry in entries]
    unexplained = [e for e in entries if e.status in ("differs", "not-reproducible") and e.reason in ("", UNEXPLAINED)]
    assert unexplained == []


def test_the_reference_table_is_as_precise_as_stated_and_current():
    with (ROOT / "results/reference/zu-table.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {int(row["plan.units"]) for row in rows} == set(range(3, 101))
    assert max(float(row["se"]) for row in rows if int(row["plan.units"]) >= 8) <= 0.0004
    regenerated = [metric.estimate for metric in simrel.pivot_table(units=100, target_se=0.0004).cells[0].metrics]
    assert [float(row["estimate"]) for row in rows[-6:]] == pytest.approx(regenerated, rel=1e-7)
