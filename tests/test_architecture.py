"""The layers are read from the architecture page, so the page and the imports cannot drift apart."""

import ast
import re

import simrel
from simrel.kinds import FITTERS, KINDS, fitter_of, part_of
from tests.support import ROOT

ROWS = re.findall(r"^\| (\d+) \| (.+?) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.MULTILINE)
LAYERS = {name: int(layer) for layer, names in ROWS for name in re.findall(r"`([\w.]+)`", names)}


def imports():
    for root, package in ((ROOT, "simrel"), (ROOT / "kernels", "simrel_kernels")):
        for path in (root / package).rglob("*.py"):
            module = ".".join(path.relative_to(root).with_suffix("").parts)
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    yield from (
                        (module, prefix + name.name) for name in node.names if (prefix + name.name).startswith("simrel")
                    )


def home(module, homes):
    """The deepest of these packages that holds the module."""
    return max((name for name in homes if f"{module}.".startswith(f"{name}.")), key=len, default=None)


def layer(module):
    found = home(module, LAYERS)
    assert found != "simrel" or module in ("simrel", "simrel.__init__", "simrel.__main__"), f"{module} has no layer"
    return LAYERS[found]


def crossings(homes):
    pairs = {(home(module, homes), home(target, homes)) for module, target in imports()}
    assert {(name, name) for name in homes} <= pairs
    return [(ours, theirs) for ours, theirs in pairs if ours and theirs and ours != theirs]


def test_imports_point_down():
    edges = list(imports())
    assert len(edges) > 500
    assert [(module, target) for module, target in edges if layer(target) < layer(module)] == []


def test_no_family_imports_another():
    assert crossings([name for name, number in LAYERS.items() if number == LAYERS["simrel.life"]]) == []


def test_no_kind_imports_another():
    assert crossings([part_of(kind, "study").__module__.rpartition(".")[0] for kind in KINDS]) == []


def test_a_kind_is_whole_in_the_folder_of_its_name():
    for kind, entry in KINDS.items():
        parts = [part_of(kind, part) for part in ("study", "planner", "decision") if getattr(entry, part)]
        parts += [
            part_of(kind, "study").scenario_type,
            part_of(kind, "display").tables,
            part_of(kind, "display").charts,
        ]
        assert {part.__module__.split(".")[2] for part in parts} == {kind.replace("-", "_")}


def test_everything_registered_and_exported_exists():
    assert all(callable(fitter_of(model)) for model in FITTERS)
    assert all(getattr(simrel, name) for name in simrel.__all__)
