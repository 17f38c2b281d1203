"""The result of applying a plan's rule to data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simrel.api.shown import Shown
from simrel.engine.documents import flattened, plain
from simrel.engine.records import strict_json
from simrel.views import Page


@dataclass(frozen=True)
class Decision(Shown):
    """`decision` is "accept", "reject", "select" or "no-decision". `figures` holds what it rests on."""

    kind: str
    decision: str
    figures: Mapping[str, Any]
    _shown: Page = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return strict_json({"kind": self.kind, "decision": self.decision, **plain(self.figures)})

    def _page(self) -> Page:
        return self._shown

    def _records(self) -> list[dict[str, Any]]:
        return [flattened(self.to_dict())]
