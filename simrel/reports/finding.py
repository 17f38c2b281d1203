"""What a kind's decider returns. A decider is a function of (study, data, reading options)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from simrel.views import Page


@dataclass(frozen=True)
class Finding:
    """`figures` goes into the JSON beside `decision`; a selection names its design under "selected"."""

    decision: Literal["accept", "reject", "select", "no-decision"]
    figures: Mapping[str, Any]
    page: Page
