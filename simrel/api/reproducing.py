"""Published figures beside regenerated ones."""

import importlib
import pkgutil
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import simrel.audit
from simrel.api.shown import Shown
from simrel.audit.entries import UNEXPLAINED, Audit, Effort, Entry, Status
from simrel.engine.documents import plain
from simrel.engine.records import strict_json
from simrel.errors import InputError, suggestion
from simrel.reports.progress import progress_display
from simrel.views import Page, Table, counted, number, with_error

_STATUSES: dict[Status, str] = {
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
    """Published figures beside regenerated ones.

    Attributes
    ----------
    seed : int
    entries : mapping of str to tuple of Entry
        Each audit's figures, by the audit's name.

    Examples
    --------
    >>> audit = simrel.reproduce("joseph-yu-settings")
    >>> list(audit.entries)
    ['joseph-yu-settings']
    """

    seed: int
    entries: Mapping[str, tuple[Entry, ...]]

    def to_dict(self) -> dict[str, Any]:
        known = audits()
        listed = [
            {
                "name": name,
                "source": known[name].source,
                "title": known[name].title,
                "entries": [*map(_plain_entry, own)],
            }
            for name, own in self.entries.items()
        ]
        return strict_json({"seed": self.seed, "audits": listed})

    def _records(self) -> list[dict[str, Any]]:
        return [{"audit": name, **_plain_entry(e)} for name, entries in self.entries.items() for e in entries]

    def _page(self) -> Page:
        known = audits()
        tables = [_table(known[name], entries) for name, entries in self.entries.items()]
        counts = {name: Counter(entry.status for entry in entries) for name, entries in self.entries.items()}
        unexplained = {name: sum(e.reason == UNEXPLAINED for e in entries) for name, entries in self.entries.items()}
        rows = [[name, *(str(count[s]) for s in _STATUSES), str(unexplained[name])] for name, count in counts.items()]
        warning = (
            f"Warning: the cause is not known of {counted(sum(unexplained.values()), 'difference')}. Suspect simrel "
            "first."
        )
        footer = [f"Within error: inside 4 standard errors of the two simulations together. Seed {self.seed}."]
        tables.append(Table("Summary", ["", *_STATUSES.values(), "unexplained"], rows))
        return Page("Published figures, regenerated", [warning] if any(unexplained.values()) else [], tables, footer)

    def __repr__(self) -> str:
        return f"<simrel reproduction of {', '.join(self.entries)}>"


def _plain_entry(entry: Entry) -> dict[str, Any]:
    return {key: plain(value) for key, value in asdict(entry).items()}


def _table(audit: Audit, entries: tuple[Entry, ...]) -> Table:
    reasons = list(dict.fromkeys(entry.reason for entry in entries if entry.reason))
    rows = [
        [
            entry.label + (" *" if entry.arithmetic else ""),
            number(plain(entry.published)),
            entry.regenerated if isinstance(entry.regenerated, str) else with_error(entry.regenerated, entry.se),
            _STATUSES[entry.status] + (f" ({reasons.index(entry.reason) + 1})" if entry.reason else ""),
        ]
        for entry in entries
    ]
    notes = [f"({mark}) {reason}" for mark, reason in enumerate(reasons, 1)]
    if any(entry.arithmetic for entry in entries):
        notes.append("* Arithmetic on other printed figures, not regenerated.")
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

    Parameters
    ----------
    name : str, optional
        One audit, such as "yu-table-1", or the start of several, such as "tseng". The default is all.
    seed, replicates, target_se, jobs, progress
        As for `run`.

    Returns
    -------
    Reproduction

    Raises
    ------
    InputError
        No audit has that name.

    Examples
    --------
    >>> audit = simrel.reproduce("joseph-yu-settings")
    >>> audit.entries["joseph-yu-settings"][0].status
    'agrees'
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
