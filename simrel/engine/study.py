"""What a kind gives the engine."""

import abc
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from simrel.engine.documents import digest
from simrel.engine.records import Cell, Metric, Verdict
from simrel.engine.scenario import Scenario
from simrel.engine.spelling import Alias
from simrel.engine.summaries import Moments, Tally
from simrel.errors import InputError
from simrel.models.arrays import Floats

ScenarioType = TypeVar("ScenarioType", bound=Scenario)
Outcomes: TypeAlias = Mapping[str, NDArray[Any]]

_LANE_MULTIPLE = 32


def stream_key(*parts: Any) -> int:
    """A Philox key. It has 63 bits, so that Numba always sees the same integer type."""
    return int.from_bytes(digest(*parts)[:8], "little") >> 1


@dataclass(frozen=True)
class Block:
    """`count` replicates of the stream `key`, starting at number `first`."""

    key: int
    first: int
    count: int

    def lane_array(self, *rows: int) -> Floats:
        """An output array for a kernel, with a last axis of `count` rounded up to whole groups of lanes."""
        return np.empty((*rows, -(-self.count // _LANE_MULTIPLE) * _LANE_MULTIPLE))

    def named(self, names: Sequence[str], filled: Floats) -> dict[str, Floats]:
        """The rows of a filled `lane_array` by name, without the padding."""
        return dict(zip(names, filled[..., : self.count], strict=True))


class Study(abc.ABC, Generic[ScenarioType]):
    """One cell of a scenario. It must pickle, and `draw` and `summarise` must not change it: threads share it.

    The constructor raises InputError for whatever cannot be run. It is called for every cell before any is
    simulated, and again to show a stored result, so slow work belongs in `prepare`.
    """

    scenario_type: ClassVar[type[Scenario]]
    title: ClassVar[str]
    default_replicates: ClassVar[int] = 100_000
    # The metrics that --target-se applies to. Empty means all.
    targeted: ClassVar[tuple[str, ...]] = ()
    # Raise this when draws, block sizes or summaries change, so that a stored run is not continued with other numbers.
    revision: ClassVar[int] = 1
    # Raise this when the same draws earn another verdict, so that a command does not find an older one done.
    edition: ClassVar[int] = 1
    # Whether `draw` runs mostly in Python, and so needs processes where kernels need only threads.
    holds_gil: bool = False

    def __init__(self, scenario: ScenarioType, key: int) -> None:
        self.scenario = scenario
        self.key = key

    @property
    def block_size(self) -> int:
        """Replicates in a block: about 5 to 50 ms of work. It may depend on the scenario, but not on the machine."""
        return 16_384

    @property
    def blocks_at_once(self) -> int:
        """How many blocks one call of `draw` may cover. Each is still summarised alone, so this changes no number."""
        return 1

    def side_block(self, purpose: str, count: int, first: int = 0) -> Block:
        """Replicates independent of the cell's own, for a pilot run or a table of critical values."""
        return Block(stream_key(self.key, purpose), first, count)

    def prepare(self) -> None:
        """Deterministic set-up, done once before `draw`, `summarise`, `metrics`, `verdict` and `notes`."""

    @abc.abstractmethod
    def draw(self, block: Block) -> Outcomes:
        """Arrays with one value for each replicate. A non-zero value under "failed" marks a failed replicate."""

    def summarise(self, outcomes: Outcomes) -> Tally:
        return {name: Moments.of(values) for name, values in outcomes.items()}

    @abc.abstractmethod
    def metrics(self, tally: Tally) -> list[Metric]: ...

    def rough_metrics(self) -> list[Metric]:
        """From a short run on a stream of its own, for a chart."""
        self.prepare()
        return self.metrics(self.summarise(self.draw(self.side_block("curve", min(4096, 16 * self.block_size)))))

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        return None

    def notes(self, cell: Cell) -> list[str]:
        """Plain sentences: the plan as a lab would follow it, why the verdict is what it is, and any caveat."""
        return []

    @property
    def aliases(self) -> tuple[Alias, ...]:
        return self.scenario.aliases

    def largest_error(self, metrics: Sequence[Metric]) -> float:
        """The standard error that --target-se is compared with. A figure that does not exist has none."""
        chosen = [metric for metric in metrics if not self.targeted or metric.name in self.targeted]
        return max((metric.se for metric in chosen if not math.isnan(metric.se)), default=math.inf)

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        """The data of one simulated test, replicate `block.first`, as the columns that `fit` or `decide` read.

        The study is not prepared.
        """
        raise InputError(f"A {self.scenario.kind} scenario has no test data to sample.")


def block_size_for(cost: float) -> int:
    """A power of two that gives about a million elementary draws, for a replicate that costs `cost` of them."""
    return 2 ** min(max(round(math.log2(2**20 / max(cost, 1))), 5), 16)
