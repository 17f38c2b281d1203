"""simrel: a fast Monte Carlo engine for reliability testing.

The names below are the whole public interface. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simrel._version import __version__ as __version__
from simrel.errors import InputError as InputError

if TYPE_CHECKING:
    from simrel.api.custom import CustomStudy as CustomStudy
    from simrel.api.fitting import Fit as Fit, fit as fit
    from simrel.api.keys import Keys as Keys, keys as keys
    from simrel.api.lab_data import Decision as Decision, decide as decide, sample as sample
    from simrel.api.planning import plan as plan
    from simrel.api.reproducing import Reproduction as Reproduction, reproduce as reproduce
    from simrel.api.result import Result as Result
    from simrel.api.running import load as load, pivot_table as pivot_table, run as run
    from simrel.api.sources import examples as examples
    from simrel.audit.entries import Entry as Entry
    from simrel.custom.functions import batched as batched
    from simrel.engine.records import Cell as Cell, Metric as Metric
    from simrel.models.estimate import Estimate as Estimate

# Imported on first use, so that `simrel --help` loads neither NumPy nor Numba.
_HOMES = {
    **{"CustomStudy": "api.custom", "batched": "custom.functions", "Result": "api.result", "plan": "api.planning"},
    **{"Entry": "audit.entries", "Estimate": "models.estimate", "examples": "api.sources"},
    **dict.fromkeys(("Fit", "fit"), "api.fitting"),
    **dict.fromkeys(("Keys", "keys"), "api.keys"),
    **dict.fromkeys(("Decision", "decide", "sample"), "api.lab_data"),
    **dict.fromkeys(("Reproduction", "reproduce"), "api.reproducing"),
    **dict.fromkeys(("load", "pivot_table", "run"), "api.running"),
    **dict.fromkeys(("Cell", "Metric"), "engine.records"),
}
if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, "InputError", "__version__"])


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simrel' has no attribute {name!r}")
    return getattr(importlib.import_module(f"simrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return globals()["__all__"]
