from simrel.audit.bajeel_bayes import AUDITS
from simrel.audit.entries import Effort


def test_the_bootstrap_tables_differ_and_the_impossible_input_is_refused():
    found = {audit.name: audit.entries(Effort(replicates=20_000, jobs=1)) for audit in AUDITS}
    entries = {entry.label: entry for audited in found.values() for entry in audited}
    assert len(entries) == 120 + 7
    mean = entries["k = 1, B = 1000: mean"]
    assert (mean.published, mean.status) == (1.0667, "differs")
    assert abs(mean.regenerated - 18 / 19) < 4 * mean.se
    assert entries["I4: curves"].regenerated == "refused"
    assert not [entry for entry in entries.values() if "not known" in entry.reason]
