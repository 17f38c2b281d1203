"""The layers are read from the architecture page, so the page and the imports cannot drift apart."""

import ast
import re

import simrel
from simrel.kinds import KINDS, part_of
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


def layer(module):
    top = "simrel_kernels" if module.startswith("simrel_kernels") else ".".join(module.split(".")[:2])
    return LAYERS["simrel" if top in ("simrel.__init__", "simrel.__main__") else top]


def test_imports_point_down():
    edges = list(imports())
    assert len(edges) > 500
    assert [(module, target) for module, target in edges if layer(target) < layer(module)] == []


def test_no_kind_imports_another():
    folders = {entry.study.split(".")[2] for entry in KINDS.values()}
    pairs = {
        (a.split(".")[2], b.split(".")[2])
        for a, b in imports()
        if a.startswith("simrel.studies.") and b.startswith("simrel.studies.")
    }
    assert [(a, b) for a, b in pairs if a != b and b in folders] == []


def test_everything_registered_and_exported_exists():
    for kind, entry in KINDS.items():
        assert all(callable(part_of(kind, part)) for part, name in vars(entry).items() if name)
    assert all(getattr(simrel, name) for name in simrel.__all__)
