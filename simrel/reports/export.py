"""Results as CSV, Markdown and LaTeX. Users' text is escaped for each."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simrel.reports.terminal import inert, printable
from simrel.views import Page

_LATEX = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{symbol: f"${symbol}$" for symbol in "<>|"},
    **{"±": r"$\pm$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$", "ρ": r"$\rho$", "\n": " "},
}


def _csv_field(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    if isinstance(value, str):
        # A spreadsheet would run text that starts with one of these as a formula.
        return f"'{inert(value)}" if value.lstrip().startswith(("=", "+", "-", "@")) else inert(value)
    return "" if isinstance(value, float) and math.isnan(value) else value


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]], delimiter: str = ",") -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_csv_field, header))
    writer.writerows(map(_csv_field, row) for row in rows)
    return text.getvalue()


def records_csv(records: Sequence[Mapping[str, Any]]) -> str:
    last = ("estimate", "se", "low", "high", "replicates", "failed", "verdict")
    header = sorted(dict.fromkeys(key for record in records for key in record), key=lambda key: key in last)
    return csv_text(header, ([record.get(key) for key in header] for record in records))


def markdown(page: Page) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&#!~$])", r"\\\1", inert(text)).replace("\n", " ")

    def row(texts: Iterable[str]) -> str:
        return f"| {' | '.join(texts)} |"

    blocks = [f"# {escaped(page.title)}", *map(escaped, page.summary)]
    for table in page.tables:
        rule = row("---" if index < table.stub else "--:" for index in range(len(table.header)))
        lines = [row(map(escaped, table.header)), rule, *(row(map(escaped, texts)) for texts in table.rows)]
        blocks += filter(
            None, (table.title and f"## {escaped(table.title)}", "\n".join(lines), *map(escaped, table.notes))
        )
    return "\n\n".join([*blocks, *map(escaped, page.footer)]) + "\n"


def latex(page: Page) -> str:
    """`table` environments that need no package."""

    def escaped(text: str) -> str:
        spelled = (
            c if c in _LATEX or (c.isalpha() and not "\u0370" <= c <= "\u03ff") else printable(c, "ascii")
            for c in inert(text)
        )
        marked = "".join(_LATEX.get(character, character) for character in "".join(spelled))
        return re.sub(r"(?<![\w-])-(?=\d)", "$-$", marked).replace("--", "-{}-")

    lines = [f"{escaped(sentence)}\n" for sentence in page.summary]
    for table in page.tables:
        header, *rows = (" & ".join(map(escaped, texts)) + r" \\" for texts in (table.header, *table.rows))
        caption = " ".join([f"{table.title or page.title}.", *table.notes, *page.footer])
        columns = "l" * table.stub + "r" * (len(table.header) - table.stub)
        lines += [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{escaped(caption)}}}",
            rf"\begin{{tabular}}{{{columns}}}",
        ]
        lines += [r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines) + "\n"
