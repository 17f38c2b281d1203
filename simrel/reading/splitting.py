"""From text to rows of cells, with the separator found from the text itself."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator

from simrel.errors import InputError, option
from simrel.reading.layout import SAMPLE_ROWS, Row, find_header, has_number, is_comment
from simrel.reading.names import KNOWN_NAMES, key_of
from simrel.reading.options import ReadingOptions

BLANKS, WIDE_BLANKS, ONE_COLUMN = " ", "  ", "\0"
_MARKS = ("\t", ";", "|", ",")
_SPELLED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": BLANKS, "none": ONE_COLUMN}
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]{0,40}[)\]])?)')  # a unit in brackets stays with its name
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def split(text: str, source: str, options: ReadingOptions) -> tuple[Iterator[Row], str]:
    """The rows that are not empty, and the separator."""
    declared = re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE)  # Excel's own hint
    if declared:
        text = text[declared.end() - 1 :]
    if options.delimiter is not None:
        separator = _SPELLED.get(options.delimiter.lower(), options.delimiter)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(
                f"{option('delimiter')} takes one character, or tab, space or none, not {options.delimiter!r}."
            )
    else:
        separator = declared[1] if declared and declared[1] != '"' else _separator(text, source, options)
    return _rows(_lines(text), separator, source), separator


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text))


def _rows(lines: Iterable[str], separator: str, source: str) -> Iterator[Row]:
    if separator in (BLANKS, WIDE_BLANKS):
        for number, line in enumerate(lines, 1):
            if cells := _blank_separated(line.strip(), separator):
                yield number, cells
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for written in reader:
            if reader.line_num > number:
                _check_quotes(written, separator, f"{source}, row {number}")
            if any(cells := list(map(str.strip, written))):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, row {number} has a cell that never ends. Close its quotation mark.") from None


def _check_quotes(cells: list[str], separator: str, place: str) -> None:
    """A cell may hold line breaks, but an unclosed quote would swallow the rows below it."""
    for cell in cells:
        for line in cell.split("\n")[1:]:
            if has_number(parts := line.split(separator)) and len(parts) >= len(cells):
                raise InputError(f"{place} opens a quotation mark that runs into the rows below. Close or remove it.")


def _blank_separated(line: str, separator: str) -> list[str]:
    if separator == WIDE_BLANKS:
        return re.split(r"\s{2,}|\t", line) if line else []
    if '"' in line or "(" in line or "[" in line:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    return line.split()


def _separator(text: str, source: str, options: ReadingOptions) -> str:
    """The first separator that divides the data into numbers under a header, or failing that into numbers."""
    lines = list(itertools.islice((line[:100_000] for line in _lines(text) if not line.isspace()), SAMPLE_ROWS))
    unheaded, faults = [], []
    for separator in (*_MARKS, BLANKS, WIDE_BLANKS, ONE_COLUMN):
        try:
            sample = list(_rows(lines, separator, source))
        except InputError:
            faults.append(separator)
            continue
        body = [cells for _, cells in sample if any(map(str.isdigit, "".join(cells))) and not is_comment(cells)]
        body = body[len(body) // 2 :]
        divided = [cells for cells in body if has_number(cells) and (len(cells) > 1 or separator == ONE_COLUMN)]
        if not divided or len(divided) < len(body) / 2:
            if separator in _MARKS and body and _is_plainly_headed(sample, len(body[-1])):
                return separator  # the numbers are faulty, which is for their column to report
            continue
        header, _ = find_header(sample, ReadingOptions() if options.header else options)
        if header is not None and _lines_up(sample[header][1], divided[-1], separator):
            return separator
        unheaded.append(separator)
    if {",", ONE_COLUMN} <= set(unheaded):
        if options.decimal is None:
            raise InputError(
                f"{source} has no header, and its commas may divide columns or be decimal commas. "
                f"Give {option('delimiter', 'comma')} or {option('decimal', 'comma')}."
            )
        return ONE_COLUMN if options.decimal.lower() in (",", "comma") else ","
    present = [mark for mark in _MARKS if any(mark in line for line in lines)]
    return next(iter([mark for mark in faults if mark in present] + unheaded + present), BLANKS)


def _is_plainly_headed(sample: list[Row], width: int) -> bool:
    cells = sample[0][1]
    return len(cells) == width > 1 and not has_number(cells) and any(key_of(cell) in KNOWN_NAMES for cell in cells)


def _lines_up(header: list[str], row: list[str], separator: str) -> bool:
    if separator == BLANKS:
        return len(header) - (header[0] == "#") in (len(row), max(len(row) - 1, 2))
    return len(header) > 1 or separator == ONE_COLUMN
