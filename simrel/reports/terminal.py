"""Pages as plain text, folded to a terminal's width."""

import codecs
import re
import textwrap
import unicodedata
from collections.abc import Sequence

from rich.cells import cell_len, chop_cells

from simrel.views import Page, Table

_GAP = "  "
# Control codes, and the marks that reverse the direction of text, would act on the terminal.
_ACTIVE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_PLAIN = {
    "“": '"',
    "”": '"',
    "±": "+/-",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "–": "-",
    "·": "*",
    "°": "deg ",
    "²": "^2",
    "√": "sqrt",
}
_FIGURE = re.compile(r"[-+]?[\d.]|-$|exact$|$")


def inert(text: str) -> str:
    """The text with its control codes written out. Line breaks stay."""
    return _ACTIVE.sub(lambda match: ascii(match.group())[1:-1], text)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    greek = name.rpartition(" ")[2].lower().replace("lamda", "lambda") if name.startswith("GREEK") else ""
    return _PLAIN.get(character) or greek or ascii(character)[1:-1], error.start + 1


codecs.register_error("simrel-spell-out", _spell_out)


def printable(text: str, encoding: str) -> str:
    return inert(text).encode(encoding, "simrel-spell-out").decode(encoding)


def as_text(page: Page, *, width: int, encoding: str = "utf-8") -> str:
    def paragraphs(texts: Sequence[str]) -> list[str]:
        lines = [line for text in texts for line in printable(text, encoding).splitlines()]
        return [
            part
            for line in lines
            for part in textwrap.wrap(line, width, break_on_hyphens=False, break_long_words=False)
        ]

    blocks = (
        [paragraphs([page.title, *page.summary])] if page.summary or not any(t.title for t in page.tables[:1]) else []
    )
    for table in page.tables:
        grid = [[printable(text, encoding).replace("\n", "\\n") for text in row] for row in (table.header, *table.rows)]
        blocks.append([*paragraphs([table.title]), *_folded(table, grid, width), *paragraphs(table.notes)])
    blocks.append(paragraphs(page.footer))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _folded(table: Table, grid: list[list[str]], width: int) -> list[str]:
    """The table's lines. Long text wraps, and columns that still do not fit continue below, after the stub again."""
    columns = list(zip(*grid, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    figures = [
        index >= table.stub and all(_FIGURE.match(text) for text in column[1:]) for index, column in enumerate(columns)
    ]
    floors = [
        max(
            min(max(cell_len(piece.rstrip()) for text in column for piece in _pieces(text)), 24),
            min(max(map(cell_len, column[1:]), default=0), 26 if figure else 18),
        )
        for column, figure in zip(columns, figures, strict=True)
    ]
    while sum(widths) + len(_GAP) * (len(widths) - 1) > width and widths != floors:
        widths[max(range(len(widths)), key=lambda index: widths[index] - floors[index])] -= 1
    stub = list(range(table.stub))
    panels = [stub.copy()]
    for index in range(table.stub, len(columns)):
        if len(panels[-1]) > table.stub and sum(widths[i] + len(_GAP) for i in panels[-1]) + widths[index] > width:
            panels.append(stub.copy())
        panels[-1].append(index)
    lines: list[str] = []
    for panel in panels:
        rows = [_row([row[i] for i in panel], [widths[i] for i in panel], [figures[i] for i in panel]) for row in grid]
        rule = _GAP.join("-" * widths[index] for index in panel)
        lines += [*([""] if lines else []), *rows[0], rule, *(line for row in rows[1:] for line in row)]
    return lines


def _pieces(text: str) -> list[str]:
    """The text cut where a line may break: after a space, and after the dots and underscores of a scenario key."""
    return re.split(r"(?<= )(?! )|(?<=[a-z][._])(?=[a-z])", text)


def _wrapped(text: str, width: int) -> list[str]:
    lines = [""]
    for piece in _pieces(text):
        if lines[-1] and cell_len((lines[-1] + piece).rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return [part for line in lines for part in chop_cells(line.rstrip(), max(width, 2)) or [""]]


def _row(texts: list[str], widths: list[int], right: list[bool]) -> list[str]:
    wrapped = [
        [text] if cell_len(text) <= width else _wrapped(text, width) for text, width in zip(texts, widths, strict=True)
    ]
    lines = []
    for depth in range(max(map(len, wrapped))):
        parts = []
        for cell, width, flush_right in zip(wrapped, widths, right, strict=True):
            text = cell[depth] if depth < len(cell) else ""
            padding = " " * (width - cell_len(text))
            parts.append(padding + text if flush_right else text + padding)
        lines.append(_GAP.join(parts).rstrip())
    return lines
