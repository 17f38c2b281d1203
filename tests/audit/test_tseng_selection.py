from collections import Counter

import pytest

from simrel.audit.entries import Effort
from simrel.audit.tseng_selection import AUDITS


def entries(name, replicates=None):
    (audit,) = (audit for audit in AUDITS if audit.name == name)
    found = audit.entries(Effort(replicates=replicates, jobs=1))
    assert not [entry for entry in found if "not known" in entry.reason]
    return found


def test_table_1_differs_only_by_rounding_and_quadrature():
    found = entries("tseng-table-1")
    assert Counter(entry.status for entry in found if entry.label.endswith("failures")) == {"agrees": 96, "differs": 4}
    excess = Counter(entry.published - entry.regenerated for entry in found if "units" in entry.label)
    assert (excess[0], min(excess), max(excess), excess.total()) == (125, 0, 6, 200)


def test_table_2_explains_every_difference():
    found = entries("tseng-table-2")
    assert len(found) == 200
    assert sum(entry.status == "agrees" for entry in found) > 60


def test_table_3_follows_from_the_printed_plans_in_83_cells():
    assert sum(entry.status == "agrees" for entry in entries("tseng-table-3") if "printed" in entry.label) == 83


@pytest.mark.deep
def test_table_4_agrees_at_narrow_spreads_only():
    statuses = {entry.label: entry.status for entry in entries("tseng-table-4")}
    assert "differs" not in {status for label, status in statuses.items() if label.endswith(("±0.1%", "±0.5%", "±1%"))}
    assert statuses["shape 0.7764, beta(1, 1), ±25%"] == "differs"


def test_the_worked_examples():
    found = {entry.label: entry for entry in entries("tseng-section-5", 20_000)}
    assert (found["r0"].status, found["Type-II units"].regenerated) == ("agrees", "51, 27")
    assert {entry.status for entry in entries("tseng-section-6") if "Design" in entry.label} == {"agrees"}
