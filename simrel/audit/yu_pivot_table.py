"""Yu's Table 1. The figures in yu_table_1.csv are his."""

import math

from simrel.audit.entries import Audit, Effort, Entry, compared, printed

_PUBLISHED_SAMPLES = 20_000


def _entries(effort: Effort) -> list[Entry]:
    published = {int(row["units"]): row for row in printed("yu_table_1.csv")}
    entries = []
    # Plain counting, as Yu did it, shows how large his own errors are.
    counted = effort.run("zu-table", {"run.method": "counting"})
    for cell, check in zip(effort.run("zu-table").cells, counted.cells, strict=True):
        units = cell.plan["units"]
        for metric, plain in zip(cell.metrics, check.metrics, strict=True):
            probability = metric.labels["probability"]
            misprint = (units, probability) == (36, 0.005)
            entries.append(
                compared(
                    f"n = {units}, probability {probability}",
                    float(published[units][str(probability)]),
                    metric.estimate,
                    se=metric.se,
                    published_se=plain.se * math.sqrt(check.replicates / _PUBLISHED_SAMPLES),
                    reason="A misprint: it is out of line with the rows for n = 35 and 37." if misprint else "",
                )
            )
    return entries


AUDITS = [
    Audit(
        "yu-table-1",
        "Yu, Optimal Selection of the Most Reliable Design with a Reciprocal Weibull Degradation Rate",
        "Percentage points of Z_u, with ρ = 0.01",
        _entries,
    )
]
