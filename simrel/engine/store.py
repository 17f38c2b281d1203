"""The HDF5 result file. docs/file-format.md describes its layout."""

import contextlib
import itertools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from simrel.engine.documents import Document
from simrel.engine.histogram import Histogram
from simrel.engine.records import FIGURES, Cell, Metric
from simrel.engine.state import CellState
from simrel.engine.summaries import FirstError, Moments, Summary, Sums
from simrel.errors import InputError
from simrel.files import replacing

FORMAT_VERSION = 1
SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SUMMARY_TYPES: dict[str, Any] = {kind.__name__: kind for kind in (Moments, Sums, Histogram, FirstError)}


@dataclass(frozen=True)
class Header:
    kind: str
    seed: int
    complete: bool
    scenario: Document
    fingerprint: str
    revision: int
    provenance: Mapping[str, str]


def save(path: Path, header: Header, states: Sequence[CellState], add: Callable[[Any], None] | None = None) -> None:
    """Replace the file whole. `add` may write more groups into it first."""
    cells = [state.cell for state in states if state.cell is not None]
    # Through a Python file, a full disk is a plain OSError, and HDF5 takes no lock of its own.
    with replacing(path) as aside, aside.open("w+b") as handle, h5py.File(handle, "w", libver="v110") as file:
        file.attrs.update(format="simrel", format_version=FORMAT_VERSION, kind=header.kind, seed=header.seed)
        file.attrs.update(complete=int(header.complete), fingerprint=header.fingerprint, revision=header.revision)
        file["scenario"] = json.dumps(header.scenario)
        file.create_group("provenance").attrs.update(header.provenance)
        _write_cells(file, cells)
        _write_states(file, states)
        if add:
            add(file)


def _put(file: Any, name: str, values: Any, dtype: Any) -> None:
    array = np.asarray(values, dtype)
    # A checksum turns a damaged byte into an error, not into another number.
    file.create_dataset(name, data=array, **({"fletcher32": True, "compression": 1} if array.size else {}))


def _put_text(file: Any, name: str, texts: Sequence[str]) -> None:
    encoded = [text.encode() for text in texts]
    _put(file, name, encoded, h5py.string_dtype("utf-8", max(map(len, encoded), default=0) or 1))


def _write_cells(file: Any, cells: Sequence[Cell]) -> None:
    for name in ("replicates", "failed"):
        _put(file, f"cells/{name}", [getattr(cell, name) for cell in cells], np.int64)
    _put_text(file, "cells/verdict", [cell.verdict or "" for cell in cells])
    for name in ("params", "plan", "notes", "search"):
        _put_text(file, f"cells/{name}", [json.dumps(getattr(cell, name)) for cell in cells])
    metrics = [metric for cell in cells for metric in cell.metrics]
    _put(file, "metrics/cell", [index for index, cell in enumerate(cells) for _ in cell.metrics], np.int64)
    _put_text(file, "metrics/name", [metric.name for metric in metrics])
    _put_text(file, "metrics/labels", [json.dumps(metric.labels) for metric in metrics])
    for figure in FIGURES:
        _put(file, f"metrics/{figure}", [getattr(metric, figure) for metric in metrics], np.float64)


def _write_states(file: Any, states: Sequence[CellState]) -> None:
    layouts, arrays = [], [np.empty(0)]
    for state in states:
        layout = []
        for part, tally in (("whole", state.whole), ("tail", state.tail)):
            for name, summary in tally.items():
                arrays.append(summary.to_array())
                layout.append([part, name, type(summary).__name__, len(arrays[-1])])
        layouts.append(json.dumps(layout))
    _put_text(file, "state/layout", layouts)
    _put(file, "state/values", np.concatenate(arrays), np.float64)


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(SIGNATURE)) == SIGNATURE
    except OSError:
        return False


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Any]:
    """The open file, once it is known to be a result that this release can read."""
    try:
        handle = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    with handle:
        start = handle.read(len(SIGNATURE))
        if not start or not SIGNATURE.startswith(start):
            raise InputError(f"{path} is not a simrel result: it is {'not an HDF5 file' if start else 'empty'}.")
        try:
            with h5py.File(handle, "r") as file:
                if not isinstance(marker := file.attrs.get("format"), str) or marker != "simrel":
                    raise InputError(f"{path} is an HDF5 file, but not a simrel result.")
                if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                    raise InputError(
                        f"{path} has format version {version}, and this simrel reads up to {FORMAT_VERSION}. "
                        "Upgrade simrel to open it."
                    )
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, OverflowError) as error:
            raise InputError(f"{path} is truncated or damaged: {error}.") from None


def read_header(file: Any) -> Header:
    attrs = file.attrs
    scenario, origin = json.loads(file["scenario"][()]), dict(file["provenance"].attrs)
    complete, revision = bool(attrs["complete"]), int(attrs["revision"])
    return Header(attrs["kind"], int(attrs["seed"]), complete, scenario, attrs["fingerprint"], revision, origin)


def _parsed(dataset: Any) -> list[Any]:
    return [json.loads(text) for text in dataset[()]]


def read_cells(file: Any) -> list[Cell]:
    group, table = file["cells"], file["metrics"]
    metrics: list[list[Metric]] = [[] for _ in range(len(group["replicates"]))]
    figures = np.column_stack([table[figure][()] for figure in FIGURES]).tolist()
    rows = zip(table["cell"][()], table["name"].asstr()[()], figures, _parsed(table["labels"]), strict=True)
    for index, name, (estimate, se, low, high), labels in rows:
        metrics[index].append(Metric(name, estimate, se, low, high, labels))
    columns = zip(
        _parsed(group["params"]),
        _parsed(group["plan"]),
        group["replicates"][()].tolist(),
        group["failed"][()].tolist(),
        [verdict or None for verdict in group["verdict"].asstr()[()]],
        map(tuple, metrics),
        map(tuple, _parsed(group["notes"])),
        _parsed(group["search"]),
        strict=True,
    )
    return list(itertools.starmap(Cell, columns))


def read_states(file: Any) -> list[CellState]:
    values, offset, states = file["state/values"][()], 0, []
    for cell, layout in zip(read_cells(file), _parsed(file["state/layout"]), strict=True):
        parts: dict[str, dict[str, Summary]] = {"whole": {}, "tail": {}}
        for part, name, summary_type, length in layout:
            parts[part][name] = _SUMMARY_TYPES[summary_type].from_array(values[offset : offset + length])
            offset += length
        states.append(CellState(cell.replicates, parts["whole"], parts["tail"], cell))
    return states
