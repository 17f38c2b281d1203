"""A user's table, whose columns are found by role and read as numbers or labels."""

import functools
import itertools
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simrel.errors import InputError, option
from simrel.reading import numerals
from simrel.reading.names import PLAIN_NAMES, key_of, keys_of, temperature_unit
from simrel.reading.options import ReadingOptions
from simrel.reading.workbooks import cell_text
from simrel.views import counted

Cells: TypeAlias = list[str] | NDArray[np.float64]

_OPTIONAL = ("count", "group", "stress")


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` is text, or the numbers of a typed source. A column with no header is named by its number."""

    table: "DataTable" = field(repr=False)
    name: str
    cells: Cells = field(repr=False)

    @property
    def temperature_unit(self) -> Any:
        """The unit that the name states, if it states one: celsius, kelvin or fahrenheit."""
        return temperature_unit(self.name)

    def texts(self) -> list[str]:
        return self.cells if isinstance(self.cells, list) else list(map(cell_text, self.cells.tolist()))

    def error(self, index: int, problem: str) -> InputError:
        """`problem` continues a sentence that starts with the file, the row and the column's name."""
        table = self.table
        guessed = [role for role in _OPTIONAL if table.roles.get(role) is self and not getattr(table.options, role)]
        hint = "".join(
            f" If this column is not the {role}, give {option(role)} with another, or none." for role in guessed
        )
        return InputError(f"{table.place(index)}: {self.name} {problem}{hint}")

    def check(self, valid: NDArray[np.bool_], problem: str) -> None:
        """Refuse the first row that is not `valid`: "data.csv, row 4: time is '-3', " and then `problem`."""
        if not valid.all():
            index, others = int(np.argmin(valid)), int((~valid).sum()) - 1
            text = self.texts()[index]
            more = f" The same goes for {counted(others, 'more row')}." if others else ""
            raise self.error(index, f"is {shown(text) if text else 'empty'}, {problem}{more}")

    def is_missing(self) -> NDArray[np.bool_]:
        if isinstance(self.cells, np.ndarray):
            return np.isnan(self.cells)
        return np.array([cell.lower() in numerals.MISSING for cell in self.cells], bool)

    def is_numeric(self) -> bool:
        """Whether most of the cells that are filled hold numbers."""
        filled = (cell for cell in self.texts() if cell.lower() not in numerals.MISSING)
        sample = list(itertools.islice(filled, 1000))
        return 2 * sum(map(numerals.is_number, sample)) > len(sample)

    def numbers(self, *, missing: bool = False, infinite: bool = False) -> NDArray[np.float64]:
        """Finite numbers. With `missing`, an empty cell or NA gives NaN and is no error."""
        values = self.cells.copy() if isinstance(self.cells, np.ndarray) else self._parsed(self.cells)
        unread = np.isnan(values)
        if unread.any():
            absent = self.is_missing()
            self.check(~unread | absent, "which is not a number. Correct it, or remove the row.")
            self.check(~absent | missing, "but a number is needed. Fill it in, or remove the row.")
        self.check(~np.isinf(values) | infinite, "but it must be finite.")
        return values

    def whole_numbers(self) -> NDArray[np.int64]:
        """Counts, from 0."""
        values = self.numbers()
        whole = (values >= 0) & (values <= 10**12) & (values == np.floor(values))
        self.check(whole, "but it must be a whole number from 0 to 1e12.")
        return values.astype(np.int64)

    def labels(self) -> NDArray[Any]:
        """Names, as an array of str objects. A whole number loses its decimals: "101.000" is "101"."""
        texts = self.texts()
        self.check(np.array([bool(text) for text in texts]), "but every row needs one. Fill it in.")
        tidy = {text: " ".join(unicodedata.normalize("NFC", text).split()) for text in dict.fromkeys(texts)}
        whole = {text: text.replace(",", ".").rstrip("0") for text in tidy}
        if all(numerals.is_number(text) for text in tidy):
            tidy |= {text: bare[:-1] for text, bare in whole.items() if bare.endswith(".") and bare[:-1].isdigit()}
        spellings: dict[str, str] = {}
        merged = {text: spellings.setdefault(name.casefold(), name) for text, name in tidy.items()}
        if len(spellings) < len(set(tidy.values())):
            self.table.remark(f"Names in {self.name} that differ only in letter case count as one.")
        return np.array([merged[text] for text in texts], object)

    def rewritten(self, cells: list[str]) -> "Column":
        return replace(self, cells=cells)

    def _parsed(self, cells: list[str]) -> NDArray[np.float64]:
        joined = "".join(cells)
        mark = self._decimal_mark(cells) if "," in joined or "." in joined else "."
        if "_" not in joined and (mark == "." or "." not in joined):
            try:
                plain = cells if mark == "." else (cell.replace(",", ".") for cell in cells)
                return np.fromiter(map(float, plain), np.float64, len(cells))
            except ValueError:
                pass
        return np.fromiter((numerals.parse(cell, mark) for cell in cells), np.float64, len(cells))

    def _decimal_mark(self, cells: list[str]) -> str:
        table = self.table
        if table.options.decimal is not None:
            return numerals.decimal_mark(table.options.decimal)
        if mark := numerals.mark_shown(cells):
            return mark
        marked = (cell for cell in cells if ("," in cell or "." in cell) and numerals.is_number(cell))
        if (first := next(marked, None)) is None:
            return "."
        if len(table.decimal_marks) == 1:
            return next(iter(table.decimal_marks))
        if "," in first or table.separator == ";":
            raise self.error(
                cells.index(first),
                f"is {shown(first)}, whose mark may start decimals or divide thousands. "
                f"Give {option('decimal', 'point')} or {option('decimal', 'comma')}.",
            )
        if table.separator not in (",", None):
            table.remark(
                f"In {self.name}, {first} has a decimal point. If it divides thousands, give "
                f"{option('decimal', 'comma')}."
            )
        return "."


class DataTable:
    """`find` and `require` remember the role that each column took, so that `summary` can say what was read."""

    def __init__(
        self,
        source: str,
        columns: Iterable[tuple[str, Cells]],
        options: ReadingOptions,
        rows: Sequence[int] | None = None,
        notes: Sequence[str] = (),
        separator: str | None = None,
    ) -> None:
        self.source, self.options, self.notes, self.separator = source, options, list(notes), separator
        self.columns = [
            Column(self, " ".join(name.split()) or f"column {number}", cells)
            for number, (name, cells) in enumerate(columns, 1)
            if name or isinstance(cells, np.ndarray) or any(cells)
        ]
        self.roles: dict[str, Column] = {}
        self._rows = rows

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @functools.cached_property
    def decimal_marks(self) -> set[str]:
        texts = (column.cells for column in self.columns if isinstance(column.cells, list))
        return {mark for cells in texts if (mark := numerals.mark_shown(cells))}

    def place(self, index: int) -> str:
        """A row as the user's editor or spreadsheet numbers it."""
        return f"{self.source}, row {index + 1 if self._rows is None else self._rows[index]}"

    def where(self, kept: NDArray[np.bool_]) -> "DataTable":
        """Some of the rows, each with the number that it had."""
        columns = [
            (c.name, c.cells[kept] if isinstance(c.cells, np.ndarray) else list(itertools.compress(c.cells, kept)))
            for c in self.columns
        ]
        rows = list(itertools.compress(self._rows or range(1, len(self) + 1), kept))
        table = DataTable(self.source, columns, self.options, rows, self.notes, self.separator)
        table.decimal_marks = self.decimal_marks
        return table

    def plainly(self, role: str) -> list[Column]:
        """The columns with a plain name for `role`, which none of them is given."""
        return [c for c in self.columns if any(keys_of(c.name).intersection(rank) for rank in PLAIN_NAMES[role])]

    def named(self, name: str, asker: str = "") -> Column:
        """The column with this name, in any letter case, or with this number from 1."""
        for matches in (
            [column for column in self.columns if column.name == name],
            [column for column in self.columns if key_of(column.name) == key_of(name) != ""],
            [column for column in self.columns if key_of(name) in keys_of(column.name)],
            [column for column in self.columns if column.name == f"column {name}"],
            [column for number, column in enumerate(self.columns, 1) if str(number) == name],
        ):
            if len(matches) > 1:
                raise InputError(f"{self.source} has {len(matches)} columns named {shown(name)}. Give one's number.")
            if matches:
                return matches[0]
        raise InputError(f"{self.source} has no column {shown(name)}{asker and f' for {asker}'}. {self.listing()}")

    def find(self, role: str, *also: str) -> Column | None:
        """The column that the user named for `role`, or else the one with a plain name for it.

        `also` gives more names, which come first. A role with no option of its own is found by them and by its name.
        """
        if role in self.roles:
            return self.roles[role]
        given = getattr(self.options, role, None)
        if given is not None:
            return None if self.declined(role) else self.take(role, self.named(given, option(role)))
        reserved = {key_of(name) for name in self.options.named_columns()}
        free = [column for column in self.unused() if key_of(column.name) not in reserved]
        for rank in (tuple(map(key_of, also)), *PLAIN_NAMES.get(role, ((key_of(role),),))):
            matches = [column for column in free if keys_of(column.name).intersection(rank)]
            if len(matches) > 1:
                remedy = f"Choose with {option(role)}." if hasattr(self.options, role) else "Rename one."
                names = " and ".join(shown(column.name) for column in matches[:4])
                raise InputError(f"{self.source}: {names} could each be the {role} column. {remedy}")
            if matches:
                return self.take(role, matches[0])
        return None

    def require(self, role: str, *also: str) -> Column:
        if (column := self.find(role, *also)) is None:
            remedy = f"Name it with {option(role)}." if hasattr(self.options, role) else f"Head one {role!r}."
            raise InputError(f"{self.source} has no column that is plainly the {role}. {remedy} {self.listing()}")
        return column

    def declined(self, role: str) -> bool:
        return (getattr(self.options, role, None) or "").lower() == "none"

    def take(self, role: str, column: Column) -> Column:
        """Record that `column` serves as `role`."""
        self.roles[role] = column
        return column

    def remark(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self.roles.values()]

    def listing(self) -> str:
        return f"Its columns are: {_few(self.names)}."

    def summary(self) -> list[str]:
        """Sentences that say what was read, and what was not."""
        roles = ", ".join(f"{role} from {shown(column.name)}" for role, column in self.roles.items())
        unused = [column.name for column in self.unused()]
        read = f"Read {counted(len(self), 'row')} of {self.source}{roles and f': {roles}'}."
        return [read + (f" Not used: {_few(unused)}." if unused else ""), *self.notes]


def _few(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:12])) + (f" and {len(names) - 12:,} more" if len(names) > 12 else "")
