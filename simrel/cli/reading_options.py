"""The options that say how to read a data file."""

import dataclasses
from typing import Annotated

from typer import Option


@dataclasses.dataclass(frozen=True)
class ReadingFlags:
    time: Annotated[str | None, Option(metavar="COLUMN", help="The column of times.")] = None
    status: Annotated[str | None, Option(metavar="COLUMN", help="The column that says failed or censored.")] = None
    count: Annotated[str | None, Option(metavar="COLUMN", help="The column of units that each row stands for.")] = None
    group: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of groups, designs, components or runs.")
    ] = None
    unit: Annotated[str | None, Option(metavar="COLUMN", help="The column that names each unit.")] = None
    value: Annotated[str | None, Option(metavar="COLUMN", help="The column of degradation readings.")] = None
    stress: Annotated[str | None, Option(metavar="COLUMN", help="The column of stresses.")] = None
    lower: Annotated[str | None, Option(metavar="COLUMN", help="Interval data: when last seen working.")] = None
    upper: Annotated[str | None, Option(metavar="COLUMN", help="Interval data: when found failed.")] = None
    failed: Annotated[str | None, Option(metavar="V1,V2,...", help="The status values that mark a failure.")] = None
    where: Annotated[str | None, Option(metavar="TEST", help="Use only some rows: 'temp>150,design=A'.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None
    header: Annotated[str | None, Option(metavar="ROW", help="The row of column names, or none.")] = None
    delimiter: Annotated[str | None, Option(metavar="MARK", help="What divides cells: a character, tab or space.")] = (
        None
    )
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: point or comma.")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The text's encoding, such as cp1252.")] = None
