"""The options that say how to read a data file."""

import dataclasses
from typing import Annotated

from typer import Option


@dataclasses.dataclass(frozen=True)
class Reading:
    time: Annotated[str | None, Option(metavar="COLUMN", help="The column of times.")] = None
    status: Annotated[str | None, Option(metavar="COLUMN", help="The column that says failed or censored.")] = None
    count: Annotated[str | None, Option(metavar="COLUMN", help="The column of units that each row stands for.")] = None
    group: Annotated[str | None, Option(metavar="COLUMN", help="The column of groups, designs or components.")] = None
    unit: Annotated[str | None, Option(metavar="COLUMN", help="The column that names each unit.")] = None
    value: Annotated[str | None, Option(metavar="COLUMN", help="The column of degradation readings.")] = None
    stress: Annotated[str | None, Option(metavar="COLUMN", help="The column of stresses.")] = None
