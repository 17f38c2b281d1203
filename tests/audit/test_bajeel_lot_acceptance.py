import pytest

from simrel.audit.bajeel_lot_acceptance import AUDITS
from simrel.audit.entries import Effort


@pytest.fixture(scope="module")
def entries():
    return {audit.name: {entry.label: entry for entry in audit.entries(Effort())} for audit in AUDITS}


def test_every_printed_plan_is_audited(entries):
    plans = {name: sum(label.endswith(": cost") for label in found) for name, found in entries.items()}
    assert list(plans.values()) == [2, 9, 10, 10, 10]


def test_the_reference_rows(entries):
    table = entries["bajeel-table-5-1"]
    assert table["row 1: producer's risk"].status == "agrees"
    assert table["row 1: optimal (r1, r2)"].regenerated == "(4, 1)"
    broken = table["row 6: consumer's risk"]
    assert (broken.status, round(broken.regenerated, 4)) == ("differs", 0.0901)


def test_the_slips_explain_nearly_every_printed_cost(entries):
    costs = [entry for found in entries.values() for label, entry in found.items() if label.endswith(": cost")]
    assert {entry.status for entry in costs} == {"differs"}
    assert [entry.published for entry in costs if "nor from" in entry.reason] == [4266.0, 9752.2, 13693]


def test_the_two_relations_cost_the_same(entries):
    savings = [entry.regenerated for label, entry in entries["bajeel-table-5-3"].items() if "saving" in label]
    assert savings == pytest.approx([0] * 5, abs=1e-9)
