from simrel.audit import polavarapu_example, yu_example
from simrel.audit.entries import Effort

THESIS = {audit.name: audit for audit in polavarapu_example.AUDITS}


def by_label(audit):
    return {entry.label: entry for entry in audit.entries(Effort(replicates=10_000))}


def test_yus_example_differs_only_by_rounding_and_rho():
    entries = by_label(yu_example.AUDITS[0])
    differing = {label.rpartition(": ")[2] for label, entry in entries.items() if entry.status == "differs"}
    assert differing == {"inspections", "hours on test", "least cost at ρ = 0.01", "least cost at any ρ"}
    assert entries["least cost at any ρ"].regenerated < 16_000


def test_the_cost_function_reproduces_the_units_of_table_5():
    entries = by_label(THESIS["polavarapu-table-5-5"])
    assert [entry.status for label, entry in entries.items() if "printed schedule" in label] == ["agrees"] * 10
    assert all(0 <= e.regenerated - e.published <= 1 for label, e in entries.items() if "best schedule" in label)


def test_every_difference_in_the_thesis_has_its_reason():
    entries = [entry for audit in THESIS.values() for entry in by_label(audit).values()]
    assert sum("printed schedule" in entry.label for entry in entries) == 61
    assert all(entry.reason and "not known" not in entry.reason for entry in entries if entry.status != "agrees")
