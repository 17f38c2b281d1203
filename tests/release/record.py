"""Records the fixtures. Run it with the release installed in an environment of its own:

    python -P tests/release/record.py

`python tests/release/record.py draws` pins the draws of this checkout anew, after a kind's revision is raised.
"""

import json
import shutil
import sys
import tempfile
import tomllib
import typing
from pathlib import Path
from unittest import mock

from pydantic import BaseModel

import simrel
from simrel.engine import runner
from simrel.engine.sweep import cell_values
from simrel.kinds import KINDS, part_of

sys.path.append(str(Path(__file__).parent))
import cases
import surface

FIXTURES = Path(__file__).parent / "fixtures"


def write(name, records):
    """A record to a line, so that a change shows as one."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in records.items())
    (FIXTURES / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def pin_draws():
    path = FIXTURES / "draws.json"
    pinned = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    scenarios = {**cases.PLAINEST, **cases.VARIANTS}
    for name, scenario in scenarios.items():
        if not (document := cases.document_of(*scenario)).get("sweep"):
            draws = cases.first_draws(document)
            if draws["revision"] > pinned.get(name, {"revision": 0})["revision"]:
                pinned[name] = draws
    write("draws", pinned)


def scenario_keys(table, prefix=""):
    def tables_in(annotation):
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [(annotation, "")]
        step = "*." if typing.get_origin(annotation) is dict else ""
        return [(t, step + more) for part in typing.get_args(annotation) for t, more in tables_in(part)]

    for name, field in table.model_fields.items():
        inner = tables_in(field.annotation)
        yield from [] if inner else [prefix + name]
        for nested, step in inner:
            yield from scenario_keys(nested, f"{prefix}{name}.{step}")


def record_scenarios():
    documents = {name: tomllib.loads(text) for name, text in simrel.examples().items()}
    documents |= {name: cases.document_of(*variant) for name, variant in cases.VARIANTS.items()}
    records = {}
    for name, document in documents.items():
        last = cell_values(document.get("sweep", {}))[-1]
        one_cell = {**document, "sweep": {"rows": [last]}} if last else document
        result = simrel.run(one_cell, replicates=cases.REPLICATES)
        records[name] = {"document": document, **cases.streams(document), "last_cell": result.to_dict()["cells"][0]}
    write("scenarios", records)


def store_unfinished(path):
    tally_block = runner.tally_block

    def interrupted(study, block):
        if block.first:
            raise KeyboardInterrupt
        return tally_block(study, block)

    with mock.patch.object(runner, "tally_block", interrupted):
        try:
            simrel.run("adt-wrong-values", overrides={"model.intercept": 2.661}, replicates=6000, jobs=1, output=path)
        except KeyboardInterrupt:
            return
    raise AssertionError("the run was not interrupted")


def record_results():
    folder = FIXTURES / "results"
    shutil.rmtree(folder, ignore_errors=True)
    for kind, (name, overrides) in cases.PLAINEST.items():
        simrel.run(name, overrides=overrides, replicates=cases.REPLICATES, output=folder / f"{kind}.h5")
    for name in ("life-assumed-shape", "adt-swept-slope", "degradation-times", "robust-variances", "bayes-confidence"):
        simrel.run(cases.document_of(*cases.VARIANTS[name]), replicates=cases.REPLICATES, output=folder / f"{name}.h5")
    name, overrides = cases.PLANNED["adt-precision"]
    simrel.plan(name, overrides=overrides, replicates=10_000, output=folder / "planned.h5")
    store_unfinished(folder / "unfinished.h5")
    cases.custom_study().run(replicates=40, output=folder / "custom.h5")

    records = {}
    for path in sorted(folder.glob("*.h5")):
        result = simrel.load(path)
        records[path.stem] = {"json": result.to_dict(), "text": str(result), "csv": result.export("csv")}
        longer = result.scenario["run"]["replicates"] + 100
        with tempfile.TemporaryDirectory() as scratch:
            copy = shutil.copy(path, scratch)
            if result.kind == "custom":
                extended = cases.custom_study().run(replicates=longer, output=copy)
            else:
                extended = simrel.run(copy, replicates=longer, output=copy)
        records[path.stem]["extended"] = extended.to_dict()
    write("results", records)


def record_plans():
    records = {}
    for kind, scenario in cases.PLANNED.items():
        document = cases.document_of(*scenario)
        with tempfile.TemporaryDirectory() as scratch:
            saved = Path(scratch, "plan.toml")
            result = simrel.plan(document, replicates=10_000, save=saved)
            records[kind] = {"document": document, "json": result.to_dict(), "saved": saved.read_text("utf-8")}
    write("plans", records)


def record_data():
    def sampled(scenario, name):
        path = FIXTURES / "data" / f"{name}.csv"
        path.parent.mkdir(exist_ok=True)
        document = cases.document_of(*scenario)
        smaller = {"plan.units": 5, "plan.inspections": 5, "plan.interval": 40} if "spread" in document["model"] else {}
        path.write_text(cases.csv_of(simrel.sample(document, overrides=smaller)), encoding="utf-8")
        return f"data/{path.name}", cases.document_of(document, smaller)

    fits, decisions = {}, {}
    for model, (scenario, options) in cases.FITS.items():
        data, _ = sampled(scenario, model)
        fit = simrel.fit(FIXTURES / data, model=model, **options)
        fits[model] = {"data": data, "json": fit.to_dict(), "saved": fit.scenario}
        fits[model] |= cases.streams(fit.scenario) if fit.scenario else {}
    for kind in cases.DECIDED:
        data, document = sampled(cases.PLAINEST[kind], kind)
        decisions[kind] = {
            "data": data,
            "document": document,
            "json": simrel.decide(document, FIXTURES / data).to_dict(),
        }
    for name, records in (("fits", fits), ("decisions", decisions)):
        write(name, json.loads(json.dumps(records).replace(f"{FIXTURES}/", "")))


def record_surface():
    names = surface.python_names()
    decision = simrel.decide("lot-acceptance", simrel.sample("lot-acceptance"))
    audit = simrel.reproduce("bajeel-table-2-1", replicates=cases.REPLICATES)
    estimate = simrel.fit([1, 2, 3]).parameters["shape"]
    for returned in (decision, audit, audit.entries["bajeel-table-2-1"][0], estimate):
        names[f"returned {type(returned).__name__}"] = surface.described(type(returned))
    write("python", names)
    write("commands", surface.commands())
    write("keys", {kind: list(scenario_keys(part_of(kind, "study").scenario_type)) for kind in KINDS})
    write("audit", audit.to_dict())


if __name__ == "__main__":
    FIXTURES.mkdir(exist_ok=True)
    pin_draws()
    if sys.argv[1:] != ["draws"]:
        for record in (record_surface, record_scenarios, record_results, record_plans, record_data):
            record()
