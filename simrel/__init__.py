"""simrel: a fast Monte Carlo engine for reliability testing.

The names below are the whole public interface. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simrel._version import __version__
from simrel.errors import InputError

if TYPE_CHECKING:
    from simrel.api.custom import CustomStudy
    from simrel.api.fitting import Fit, fit
    from simrel.api.lab_data import decide, sample
    from simrel.api.planning import plan
    from simrel.api.reproducing import reproduce
    from simrel.api.result import Result
    from simrel.api.running import load, pivot_table, run
    from simrel.api.sources import examples
    from simrel.custom.functions import batched
    from simrel.engine.records import Cell, Metric

# Imported on first use, so that `simrel --help` loads neither NumPy nor Numba.
_HOMES = {
    "Cell": "simrel.engine.records",
    "CustomStudy": "simrel.api.custom",
    "batched": "simrel.custom.functions",
    "reproduce": "simrel.api.reproducing",
    "Fit": "simrel.api.fitting",
    "Metric": "simrel.engine.records",
    "Result": "simrel.api.result",
    "decide": "simrel.api.lab_data",
    "examples": "simrel.api.sources",
    "fit": "simrel.api.fitting",
    "plan": "simrel.api.planning",
    "sample": "simrel.api.lab_data",
    "load": "simrel.api.running",
    "pivot_table": "simrel.api.running",
    "run": "simrel.api.running",
}

__all__ = [
    "Cell",
    "CustomStudy",
    "Fit",
    "InputError",
    "Metric",
    "Result",
    "__version__",
    "batched",
    "decide",
    "examples",
    "fit",
    "load",
    "pivot_table",
    "plan",
    "reproduce",
    "run",
    "sample",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simrel' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
