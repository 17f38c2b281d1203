"""Published figures beside regenerated ones."""

import importlib
import pkgutil
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import simrel.audit
from simrel.api.shown import Shown
from simrel.audit.entries import Audit, Effort, Entry
from simrel.engine.documents import plain
from simrel.engine.records import strict_json
from simrel.errors import InputError, suggestion
from simrel.reports.progress import progress_display
from simrel.views import Page, Table, number, with_error

_STATUSES = {
    "agrees": "agrees",
    "within-error": "within error",
    "differs": "differs",
    "not-reproducible": "not reproducible",
}


def audits() -> dict[str, Audit]:
    modules = [
        importlib.import_module(f"simrel.audit.{found.name}") for found in pkgutil.iter_modules(simrel.audit.__path__)
    ]
    every = [audit for module in modules for audit in getattr(module, "AUDITS", ())]
    return {audit.name: audit for audit in every}


@dataclass(frozen=True, repr=False)
class Reproduction(Shown):
    """`entries` holds each audit's figures, by the audit's name."""

    seed: int
    entries: Mapping[str, tuple[Entry, ...]]

    def to_dict(self) -> dict[str, Any]:
        known = audits()
        listed = [
            {"name": name, "source": known[name].source, "title": known[name].title, "entries": [*map(asdict, entries)]}
            for name, entries in self.entries.items()
        ]
        return strict_json(
            {"seed": self.seed, "audits": [{**a, "entries": [*map(_plain_entry, a["entries"])]} for a in listed]}
        )

    def _records(self) -> list[dict[str, Any]]:
        return [{"audit": name, **_plain_entry(asdict(e))} for name, entries in self.entries.items() for e in entries]

    def _page(self) -> Page:
        known = audits()
        tables = [_table(known[name], entries) for name, entries in self.entries.items()]
        counts = {name: Counter(entry.status for entry in entries) for name, entries in self.entries.items()}
        rows = [[name, *(str(count[status]) for status in _STATUSES)] for name, count in counts.items()]  # type: ignore[index]
        footer = [f"Within error: inside 4 standard errors of the two simulations together. Seed {self.seed}."]
        return Page(
            "Published figures, regenerated", [], [*tables, Table("Summary", ["", *_STATUSES.values()], rows)], footer
        )

    def __repr__(self) -> str:
        return f"<simrel reproduction of {', '.join(self.entries)}>"


def _plain_entry(entry: Any) -> dict[str, Any]:
    return {key: plain(value) for key, value in entry.items()}


def _table(audit: Audit, entries: tuple[Entry, ...]) -> Table:
    reasons = list(dict.fromkeys(entry.reason for entry in entries if entry.reason))
    rows = [
        [
            entry.label,
            number(plain(entry.published)),
            entry.regenerated if isinstance(entry.regenerated, str) else with_error(entry.regenerated, entry.se),
            _STATUSES[entry.status] + (f" ({reasons.index(entry.reason) + 1})" if entry.reason else ""),
        ]
        for entry in entries
    ]
    notes = [f"({mark}) {reason}" for mark, reason in enumerate(reasons, 1)]
    return Table(
        f"{audit.name}: {audit.title}\n{audit.source}", ["", "published", "regenerated", "status"], rows, notes
    )


def reproduce(
    name: str | None = None,
    *,
    seed: int | None = None,
    replicates: int | None = None,
    target_se: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Reproduction:
    """Regenerate the tables and worked examples of the source publications, and judge each figure.

    Args:
        name: One audit, such as "yu-table-1", or the start of several, such as "tseng". The default is all.

    The other arguments are as for `run`.
    """
    known = audits()
    chosen = [key for key in known if name is None or key == name or (name not in known and key.startswith(name))]
    if not chosen:
        raise InputError(f"There is no audit named {name!r}. {suggestion(name or '', known)}")
    effort, entries = Effort(1 if seed is None else seed, replicates, target_se, jobs), {}
    with progress_display(progress) as report:
        for done, key in enumerate(chosen):
            if report:
                report(key, done, len(chosen))
            entries[key] = tuple(known[key].entries(effort))
    return Reproduction(effort.seed, entries)
