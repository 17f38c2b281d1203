"""Writes docs/keys.md from the scenarios' schemas: `python -m tests.reference_pages`."""

import csv
import io

import simrel
from simrel.kinds import KINDS
from tests.support import ROOT

_SHARED = ("about.", "run.replicates", "run.seed", "run.target_se", "run.common_random_numbers", "run.keep_replicates")
_HEAD = """# Scenario keys

`simrel keys KIND` prints these tables, and `simrel keys KIND --json` the [JSON Schema](scenarios.md#editors). All
three come from the classes that check a scenario. A time is in any one unit, and money in any one currency.
"""


def _table(title, kind, *, shared):
    keys = [
        key
        for key in csv.DictReader(io.StringIO(simrel.keys(kind).export("csv")))
        if key["key"].startswith(_SHARED) == shared
    ]
    rows = [[f"`{key['key']}`", key["meaning"], key["unit"], key["default"]] for key in keys]
    lines = ["| " + " | ".join(row).replace("**", "^") + " |" for row in rows]
    return "\n".join([f"\n## {title}\n\n| Key | Meaning | Unit | Default |\n|---|---|---|---|", *lines, ""])


def keys_page():
    return "".join(
        [_HEAD, _table("Every kind", "life-study", shared=True), *(_table(kind, kind, shared=False) for kind in KINDS)]
    )


if __name__ == "__main__":
    (ROOT / "docs/keys.md").write_text(keys_page(), encoding="utf-8")
