import pytest

from simrel.audit.entries import Effort
from simrel.audit.joseph_yu_wiper_switch import AUDITS

ENTRIES = {audit.name.removeprefix("joseph-yu-"): audit.entries for audit in AUDITS}


def differing(name):
    return {entry.label: entry for entry in ENTRIES[name](Effort()) if entry.status == "differs"}


@pytest.mark.parametrize("name", ENTRIES)
def test_every_difference_has_a_reason(name):
    assert not [label for label, entry in differing(name).items() if "not known" in entry.reason]


@pytest.mark.parametrize(("name", "tolerance"), [("table-2", 0.01), ("table-4", 0.05)])
def test_the_tables_of_estimates_reproduce(name, tolerance):
    far = [label for label, entry in differing(name).items() if abs(entry.published - entry.regenerated) > tolerance]
    assert set(far) <= {"error variance"}


def test_one_trimming_rule_explains_table_3():
    unexplained = [entry for entry in differing("table-3").values() if "2.5 times their median" not in entry.reason]
    assert all(abs(entry.published - entry.regenerated) < 0.01 for entry in unexplained)


def test_the_equations_and_settings_differ_in_one_figure_each():
    assert [*differing("equations"), *differing("settings")] == ["V0: A[2]", "life above which B = 1"]
