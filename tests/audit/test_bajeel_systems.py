import pytest

from simrel.audit.bajeel_systems import AUDITS
from simrel.audit.entries import Effort

BY_NAME = {audit.name: audit for audit in AUDITS}


def entries(name):
    return {entry.label: entry for entry in BY_NAME[name].entries(Effort(replicates=10_000, jobs=1))}


def test_the_simulation_study_overstates_the_acceptance_of_a_good_system():
    found = entries("bajeel-example-3-3-6")
    accepted = found["good system: probability of acceptance"]
    assert (accepted.status, 1 - accepted.regenerated) == ("differs", pytest.approx(0.0638, abs=7e-4))
    assert found["statistic of the simulated test"].status == "agrees"


def test_table_2_1_breaks_its_consumers_risk():
    found = entries("bajeel-table-2-1")
    assert found["row 3: consumer's risk, at most"].regenerated == pytest.approx(0.4324, abs=1e-4)
    assert found["row 1: reliability of a bad system"].regenerated == pytest.approx(0.98)


@pytest.mark.deep
@pytest.mark.parametrize("name", BY_NAME)
def test_every_difference_has_a_known_reason(name):
    assert not [entry for entry in entries(name).values() if entry.reason == "The cause is not known."]
