"""Finding the table in a grid of text: its header, below any titles, and its rows."""

import itertools
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from simrel.errors import InputError, option
from simrel.reading.names import KNOWN_NAMES, ONE_IS_CENSORED, ONE_IS_FAILURE, UNIT_WORDS, key_of, keys_of
from simrel.reading.numerals import is_number
from simrel.reading.options import ReadingOptions, check_size

Row: TypeAlias = tuple[int, list[str]]  # its number in the file, and its stripped cells

SAMPLE_ROWS = 200
_NUMBERED_TITLES = 2  # rows like "2024 trials" that may stand above a plainly named header
_NAMES_NOT_VALUES = KNOWN_NAMES - {*ONE_IS_FAILURE[2:], *ONE_IS_CENSORED, "s", "n", "t", "y", "left", "right"}
_COMMENT = re.compile(r"(#|//|%)(\s|#|$)")
_RULE = re.compile(r"[-=_:+| ]{3,}|```\w*")
_TOTALS = ("total", "totals", "grandtotal", "sum", "mean", "average", "median")


@dataclass(frozen=True)
class Grid:
    names: list[str]
    columns: list[list[str]]
    rows: list[int]
    notes: list[str]


def _filled(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells))


def is_comment(cells: Sequence[str]) -> bool:
    """A comment or a ruled line. But "#3" may name a unit, and "#N/A" is a spreadsheet's error."""
    first = cells[0]
    if first.startswith(("--", "==", "__", ":-", "```")) and _RULE.fullmatch("".join(cells)):
        return True
    if not first.startswith(("#", "//", "%")):
        return False
    return bool(_COMMENT.match(first)) or not (has_number(cells) or re.fullmatch(r"#(\d.*|[A-Z/0]+[!?]?)", first))


def _is_units(cells: Sequence[str]) -> bool:
    return not has_number(cells) and all(
        cell[:1] in "([" or not key_of(cell) or key_of(cell) in UNIT_WORDS - {"f", "c", "s"} or cell[0] == "°"
        for cell in cells
    )


def _without_comment_mark(cells: list[str], width: int) -> list[str]:
    if cells[0] == "#":
        return cells[1:] if _filled(cells) > width else cells
    return [cells[0].lstrip("#/% "), *cells[1:]] if is_comment(cells) else cells


def find_header(sample: Sequence[Row], options: ReadingOptions) -> tuple[int | None, int]:
    """The header's place in `sample`, if it has one, and the place where the data start."""
    if options.header is not None:
        return _given_header(sample, options.header)
    data = [place for place, (_, cells) in enumerate(sample) if has_number(cells) and not is_comment(cells)]
    if not data:
        return 0, 1
    width = statistics.median_low(_filled(sample[place][1]) for place in data[len(data) // 2 :])
    wanted = _NAMES_NOT_VALUES | {key_of(name) for name in options.named_columns()}
    best, best_score, numbered = None, (0, 0), 0
    for place, (_, written) in enumerate(sample[: data[-1]]):
        cells = _without_comment_mark(written, width)
        filled = [cell for cell in cells if cell]
        if not filled:
            continue
        numbered += place in data and is_number(filled[0]) and len(filled) >= min(width, 2)
        if numbered > (_NUMBERED_TITLES if best is None or not best_score[1] else 0):
            break
        if has_number(cells) or len(filled) < max(width - 1, min(width, 2)):
            continue
        named = sum(bool(keys_of(cell) & wanted) for cell in filled)
        if (
            not any(map(key_of, cells))
            or (is_comment(written) and not named)
            or (best is not None and width > 1 and _is_units(cells))
        ):
            continue
        if numbered and named < min(width, 2):
            continue
        if not named and _shares_values(cells, [sample[below][1] for below in data]):
            continue  # a row of data whose number is mistyped
        # With no plain name, only a row above all the data can be the header. The nearest one wins.
        above = place < data[0]
        score = (1 + (len(filled) >= width), named) if named else (0, int(above))
        if score > best_score or (score == best_score and above):
            best, best_score = place, score
    if best is not None:
        mistyped_number = width == 1 and sample[best][1][0][:1].isdigit()
        return (None, best) if mistyped_number else (best, best + 1)
    return _header_with_numbers(sample, data, width, wanted)


def _shares_values(cells: list[str], body: list[list[str]]) -> bool:
    return any(cell and cell == below for row in body for cell, below in zip(cells, row, strict=False))


def _header_with_numbers(
    sample: Sequence[Row], data: list[int], width: int, wanted: frozenset[str]
) -> tuple[int | None, int]:
    """A header such as "unit, 0, 250, 500", or else none."""
    last = sample[data[-1]][1]
    for place in data:
        cells = sample[place][1]
        if _filled(cells) >= width - 1 and place != data[-1]:
            over_numbers = any(
                not is_number(cell) and is_number(below) and (cell or column == 0)
                for column, (cell, below) in enumerate(zip(cells, last, strict=False))
            )
            if any(keys_of(cell) & wanted for cell in cells if cell not in last) or (
                width > 2 and (over_numbers or (not cells[0] and last[0]))
            ):
                return place, place + 1
        if _filled(cells) >= width or is_number(cells[0]):
            return None, place
    return None, data[0]


def _given_header(sample: Sequence[Row], given: str) -> tuple[int | None, int]:
    if given.lower() in ("0", "none"):
        return None, 0
    for place, (number, _) in enumerate(sample):
        if str(number) == given:
            return place, place + 1
    raise InputError(f"{option('header')} {given}: give the number of the row that holds the column names, or none.")


def lay_out(rows: Iterable[Row], source: str, options: ReadingOptions, separator: str | None) -> Grid:
    """`rows` has no empty row."""
    aligned = " " in (separator or "")  # between blanks, an empty cell leaves no trace
    rows = iter(rows)
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{source} is empty.")
    header, start = find_header(sample, options)
    names, start = _names(sample, header, start)
    above = [number for place, (number, _) in enumerate(sample[:start]) if place != header]
    ragged = _is_ragged(names, sample[start:])
    if ragged:
        names = [name for name in names if name]
    elif separator != "," and _has_row_numbers(names, sample[start:]):
        names = ["", *names]  # R writes row numbers under no name

    width = len(names)
    cells_read: list[str] = []
    numbers: list[int] = []
    comments, repeats, totals = [], [], []
    written_header = None if header is None else sample[header][1]
    for number, cells in itertools.chain(sample[start:], rows):
        if cells[0][:1] in "#/%-=_:`" and is_comment(cells):
            comments.append(number)
        elif cells == written_header:
            repeats.append(number)
        elif numbers and cells[0].lower().replace(" ", "").rstrip(":") in _TOTALS:
            totals.append(number)
        else:
            cells = [cell for cell in cells if cell] if ragged else cells
            if len(cells) != width:
                cells = _resized(cells, width, f"{source}, row {number}", exact=aligned or ragged)
            cells_read += cells
            numbers.append(number)
            if not len(numbers) % 64:
                check_size(source, len(numbers), len(cells_read))
    if not numbers:
        raise InputError(f"{source} has no rows of data below its first row.")
    check_size(source, len(numbers), len(cells_read))
    skipped = {"above the data": above, "as comments": comments, "as headers": repeats, "as totals": totals}
    if width == 1:  # an empty row may be a missing value
        seen = {*numbers, *comments, *repeats, *totals}
        skipped["as empty"] = [number for number in range(numbers[0], numbers[-1]) if number not in seen]
    notes = [f"Skipped {why}: {row_list(which)}." for why, which in skipped.items() if which]
    return Grid(names, [cells_read[column::width] for column in range(width)], numbers, notes)


def _names(sample: Sequence[Row], header: int | None, start: int) -> tuple[list[str], int]:
    body = [cells for _, cells in sample[start:] if not is_comment(cells)]
    if header is None:
        return [""] * max(map(len, body), default=0), start
    width = max(map(_filled, body), default=0)
    names = _without_comment_mark(sample[header][1], width)
    if len(body) > 1 and _is_units(units := sample[start][1]):
        pairs = itertools.zip_longest(names, units[: len(names)], fillvalue="")
        return [f"{name} ({unit.strip('()[]')})" if key_of(unit) else name for name, unit in pairs], start + 1
    return names, start


def _has_row_numbers(names: Sequence[str], body: Sequence[Row]) -> bool:
    return len(body) > 2 and all(
        len(cells) == len(names) + 1 and cells[-1] and cells[0] == str(order)
        for order, (_, cells) in enumerate(body, 1)
    )


def _is_ragged(names: Sequence[str], body: Sequence[Row]) -> bool:
    """Whether tabs were doubled to line the columns up, so that a cell's place says nothing."""
    places = [tuple(place for place, cell in enumerate(cells) if cell) for _, cells in body]
    full = [filled for filled in places if len(filled) == _filled(names)]
    named = tuple(place for place, name in enumerate(names) if name)
    return (
        len(full) > len(places) / 2
        and all(len(filled) <= len(named) for filled in places)
        and any(filled != named for filled in full)
        and all(
            "" in cells[: filled[-1]] or filled == named or "" in names
            for (_, cells), filled in zip(body, places, strict=True)
        )
    )


def _resized(cells: list[str], width: int, place: str, *, exact: bool) -> list[str]:
    if any(cells[width:]):
        raise InputError(
            f"{place} has {len(cells)} cells, but the table has {width} columns. "
            f"Put quotes around a cell that holds the separator, or give {option('delimiter')} or {option('header')}."
        )
    if exact and len(cells) < width:
        raise InputError(
            f"{place} has {len(cells)} of the table's {width} cells. Fill in the rest, with NA where there is no value."
        )
    return cells[:width] + [""] * (width - len(cells))


def row_list(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:5]))}{more}"
