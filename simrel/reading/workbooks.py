"""From a spreadsheet to rows of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from simrel.errors import InputError, option, suggestion
from simrel.reading.layout import SAMPLE_ROWS, Row, has_number
from simrel.reading.options import MOST_BYTES, MOST_CELLS, check_size

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CORNER = re.compile(r'<dimension ref="\w+:([A-Z]+)(\d+)"')
_MOST_UNPACKED = 4 * MOST_BYTES


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_EXCEL))


def sheet_rows(raw: bytes, source: str, wanted: str | None) -> tuple[Iterator[Row], str]:
    """The rows that are not empty, and the sheet's name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(_ZIP):
            _check_archive(raw, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        name = _chosen_sheet(book, source, wanted)
        sheet = book.get_sheet_by_name(name)
        check_size(source, sheet.height - SAMPLE_ROWS, sheet.height * sheet.width)
        grid, first = sheet.to_python(), (sheet.start or (0, 0))[0] + 1
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise InputError(f"{source} cannot be opened as a workbook ({error}). Save it again as xlsx or CSV.") from None
    texts = ((number, list(map(cell_text, cells))) for number, cells in enumerate(grid, first))
    return (row for row in texts if any(row[1])), name


def _check_archive(raw: bytes, source: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner could take all the memory."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise InputError(f"{source} unpacks to over {_MOST_UNPACKED >> 20} MiB, the limit for a workbook.")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as sheet:
                    corner = _CORNER.search(sheet.read(4096).decode("latin-1"))
                if corner and _column_number(corner[1]) * int(corner[2]) > 3 * MOST_CELLS:
                    raise InputError(
                        f"{source} has a sheet that reaches cell {corner[1]}{corner[2]}, over the limit of "
                        f"{MOST_CELLS:,} cells. Delete the rows and columns beyond the data, or save it as CSV."
                    )


def _column_number(letters: str) -> int:
    return sum(26**place * (ord(letter) - ord("A") + 1) for place, letter in enumerate(reversed(letters)))


def _chosen_sheet(book: Any, source: str, wanted: str | None) -> str:
    names: list[str] = book.sheet_names
    if wanted is not None:
        matching = [name for name in names if name.casefold() == wanted.casefold()]
        matching += [name for number, name in enumerate(names, 1) if str(number) == wanted]
        if not matching:
            raise InputError(f"{source} has no sheet {wanted!r}. {suggestion(wanted, names)}")
        return matching[0]
    if len(names) == 1:
        return names[0]
    tables = [name for name in names if _holds_numbers(book.get_sheet_by_name(name))]
    if len(tables) > 1:
        raise InputError(
            f"{source} has data on several sheets: {', '.join(tables)}. Choose one with {option('sheet')}."
        )
    return (tables or names)[0]


def _holds_numbers(sheet: Any) -> bool:
    rows = sheet.to_python(nrows=SAMPLE_ROWS)
    return sum(has_number(list(map(cell_text, cells))) for cells in rows) > 1


def cell_text(cell: Any) -> str:
    """A typed value as text that reads back as the same number, and never as one with a thousands mark."""
    if isinstance(cell, float):
        if cell != cell:
            return ""
        text = repr(float(cell)).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return "" if cell is None else str(cell).strip()
