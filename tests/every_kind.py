"""One shipped scenario of each kind, cut down to a single cell."""

import tomllib

import simrel
from simrel.engine.documents import with_values
from simrel.engine.sweep import cell_values

EXAMPLES = {name: tomllib.loads(text) for name, text in simrel.examples().items()}


def first_cell(document):
    whole = {key: value for key, value in document.items() if key != "sweep"}
    return with_values(whole, cell_values(document.get("sweep", {}))[0])


def example_of(kind):
    """The one with the shortest name, which is a kind's plainest."""
    return first_cell(EXAMPLES[min((name for name in EXAMPLES if EXAMPLES[name]["kind"] == kind), key=len)])
