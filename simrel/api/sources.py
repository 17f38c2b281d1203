"""Where a scenario comes from: a TOML file, a shipped example, a stored result or a mapping."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeAlias

from simrel.engine import store
from simrel.engine.documents import Document, flattened, plain, read_document
from simrel.engine.job import Job, Planned, plans_of
from simrel.engine.spelling import spellings, to_released, with_keys
from simrel.engine.sweep import without
from simrel.engine.validation import first_key
from simrel.errors import InputError, option, suggestion
from simrel.kinds import KINDS, part_of
from simrel.sections.aliases import aliases_of
from simrel.views import Page, Table

PathLike: TypeAlias = str | os.PathLike[str]
ScenarioLike: TypeAlias = PathLike | Mapping[str, Any]


_PUBLISHED, _PUBLICATIONS = "The publications' own tables", ("bajeel-",)


def _example_files() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "scenarios" if (package / "scenarios").is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def examples() -> dict[str, str]:
    """The shipped scenarios. A name works wherever a scenario does.

    Returns
    -------
    dict of str to str
        The TOML text of each, by name.

    Examples
    --------
    >>> 'kind = "pivot-table"' in simrel.examples()["zu-table"]
    True
    """
    return {name: path.read_text(encoding="utf-8") for name, path in _example_files().items()}


def examples_page() -> Page:
    groups: dict[str, list[list[str]]] = {
        question: [] for question in (*(k.question for k in KINDS.values()), _PUBLISHED)
    }
    documents = {name: read_document(path) for name, path in _example_files().items()}
    for name, document in sorted(documents.items(), key=lambda item: list(KINDS).index(item[1]["kind"])):
        question = _PUBLISHED if name.startswith(_PUBLICATIONS) else KINDS[document["kind"]].question
        groups[question].append([name, document["kind"], document["about"]["title"]])
    tables = [Table(question, ["name", "kind", "about"], rows, stub=3) for question, rows in groups.items()]
    footer = (
        "`simrel run NAME` runs one, `simrel examples NAME > my.toml` copies it, and `simrel keys KIND` explains it."
    )
    return Page("Shipped scenarios", [], tables, [footer])


@dataclass(frozen=True)
class Source:
    """`planned` holds each cell's plan and search, where the source is the stored result of `simrel plan`."""

    document: Document
    name: str
    origin: str | None = None
    planned: Planned | None = None
    shipped: bool = False

    @classmethod
    def of(cls, scenario: ScenarioLike) -> Self:
        if isinstance(scenario, cls):
            return scenario
        if isinstance(scenario, Mapping):
            return cls(plain(scenario), str(scenario.get("kind")))
        if not isinstance(scenario, str | os.PathLike):
            raise InputError(f"A scenario is a path, an example's name or a mapping, not a {type(scenario).__name__}.")
        path, shipped = Path(scenario), _example_files()
        if not os.path.isfile(path) and str(path).removesuffix(".toml") in shipped:  # noqa: PTH113 (never raises)
            return cls(read_document(shipped[path.stem]), path.stem, path.stem, shipped=True)
        if not os.path.exists(path):  # noqa: PTH110
            hint = "" if path.suffix or len(path.parts) > 1 else f" {suggestion(path.name, shipped)}"
            raise InputError(f"There is no file or shipped example named {path}.{hint}")
        if not (path.is_file() and store.is_hdf5(path)):
            return cls(read_document(path), path.stem, str(path))
        with store.reading(path) as file:
            header, cells = store.read_header(file), store.read_cells(file)
        if header.kind == "custom":
            raise InputError(f"{path} holds a custom study. Its functions are not stored, so run it again from Python.")
        return cls(header.scenario, "replay", str(path), plans_of(cells))

    def changed(
        self,
        overrides: Mapping[str, Any] | None = None,
        seed: int | None = None,
        replicates: int | None = None,
        target_se: float | None = None,
    ) -> Self:
        values = {key: plain(value) for key, value in (overrides or {}).items()}
        if replicates is not None or target_se is not None:
            # Either one replaces the scenario's own rule for stopping, and together they mean "whichever comes first".
            values = {"run.replicates": None, "run.target_se": None, **values}
        if isinstance(replicates, float) and replicates.is_integer():
            replicates = int(replicates)
        given = {"run.seed": seed, "run.replicates": replicates, "run.target_se": target_se}
        values.update({key: plain(value) for key, value in given.items() if value is not None})
        with self.named_errors():
            document, aliases = self.document, aliases_of(self.document)
            older = tuple(f"{alias.released}." for alias in aliases)
            if self.shipped and any(f"{key.removeprefix('sweep.')}.".startswith(older) for key in flattened(values)):
                document = to_released(document, aliases)  # such a program knows the example as it was released
            document = with_keys(document, values, aliases)
            if "sweep" in document:  # a key that is set is no longer swept
                document["sweep"] = without(document["sweep"], spellings(flattened(values), aliases))
        if self.planned is not None and any(key.startswith(("plan", "sweep")) for key in values):
            raise InputError(
                f"{self.origin} holds planned cells. To change one, start from `simrel plan {option('save')}`."
            )
        return replace(self, document=document)

    def job(self) -> Job:
        with self.named_errors():
            return Job.build(part_of(self.document.get("kind"), "study"), self.document, self.planned)

    def only_study(self, verb: str) -> Any:
        studies = self.job().studies
        if len(studies) > 1:
            how = "in a copy of the scenario, and remove [sweep]" if verb == "fit" else f"with {option('set')}"
            raise InputError(f"`{verb}` needs one cell, but the sweep has {len(studies)}. Fix each swept key {how}.")
        return studies[0]

    @contextlib.contextmanager
    def named_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.key = error.key or first_key(str(error))
            raise error.reworded(f"{self.origin}: {error}" if self.origin else str(error)) from None
