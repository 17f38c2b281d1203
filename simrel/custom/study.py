"""One cell of a custom study."""

import copy
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numba.extending import is_jitted

from simrel.custom.functions import UNNAMED, Batch, Batched, arguments_for, describe_error, estimate_all
from simrel.engine.documents import Document
from simrel.engine.records import Cell, Metric, estimated
from simrel.engine.scenario import Scenario
from simrel.engine.spelling import Alias, to_chosen
from simrel.engine.study import Block, Outcomes, Study
from simrel.engine.summaries import FirstError, Moments, Tally
from simrel.errors import InputError
from simrel.sections.aliases import ALIASES

_BUILT_IN = "built-in "
_NO_ESTIMATE = "failure_rate"  # its summary's name in result files


class CustomScenario(Scenario):
    """`generator` is the kind that makes the data, where a built-in one does. `functions` holds fingerprints."""

    aliases = ALIASES["custom"]

    model: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    plan: dict[str, Any] = {}  # noqa: RUF012
    goal: dict[str, Any] = {}  # noqa: RUF012
    costs: dict[str, Any] = {}  # noqa: RUF012
    generator: str | None = None
    functions: dict[str, str]
    truth: dict[str, float] = {}  # noqa: RUF012
    block_size: int

    @property
    def params(self) -> Document:
        """What a user's function may ask for by name, in either spelling."""
        released = {"goal": self.goal, "model": self.model, "plan": self.plan}
        chosen = to_chosen(released, ALIASES.get(self.generator or "", ()))
        return {
            key: value for keys in (chosen, released) for section in keys.values() for key, value in section.items()
        }


@dataclass(frozen=True)
class Functions:
    generate: Callable[..., Any] | None
    estimators: Mapping[str, Callable[..., Any]]


class UserStudy(Study[CustomScenario]):
    """Outcomes and summaries are named by the JSON of [estimator, quantity, what]."""

    scenario_type = CustomScenario
    title = "Custom study"
    default_replicates = 10_000
    targeted = ("mean", "bias", "coverage", "probability")

    def __init__(self, scenario: CustomScenario, key: int, functions: Functions, built_in: Study[Any] | None) -> None:
        super().__init__(scenario, key)
        self.functions, self.built_in = functions, built_in
        self.params = scenario.params
        compiled = all(map(is_jitted, functions.estimators.values()))
        self.holds_gil = not (compiled and isinstance(functions.generate, Batched))

    @property
    def block_size(self) -> int:
        return self.scenario.block_size

    @property
    def aliases(self) -> tuple[Alias, ...]:
        return self.scenario.aliases + (self.built_in.aliases if self.built_in else ())

    def prepare(self) -> None:
        if self.built_in is not None:
            self.built_in = copy.copy(self.built_in)
            self.built_in.prepare()

    def _rng(self, number: int) -> np.random.Generator:
        return np.random.Generator(np.random.Philox(key=self.key, counter=[0, 0, 0, number]))

    def data(self, replicate: int) -> Any:
        """One replicate's data, with nothing caught."""
        if self.built_in is not None:
            return dict(self.built_in.sample(Block(self.key, replicate, 1)))
        generate = self.functions.generate
        assert generate is not None
        if isinstance(generate, Batched):
            number, index = divmod(replicate, self.block_size)
            return self._batch(generate, number).one(index)
        leading, named = arguments_for(generate, [self._rng(replicate)], self.params)
        return generate(*leading, **named)

    def _batch(self, generate: Batched, number: int) -> Batch:
        """Always a whole block, so that a replicate does not depend on where the run stops."""
        leading, named = arguments_for(generate, [self._rng(number), self.block_size], self.params)
        data = generate(*leading, **named)
        for array in data.values() if isinstance(data, Mapping) else [data]:
            if not isinstance(array, np.ndarray) or array.shape[:1] != (self.block_size,):
                raise InputError("A batched generator must return an array of `size` rows, or a dictionary of them.")
        return Batch(data, self.block_size)

    def _generate(self, block: Block) -> tuple[Batch, dict[int, str]]:
        """The data of the replicates that have any, and the errors of the others."""
        made, errors, generate = [], {}, self.functions.generate
        for index in range(block.count):
            try:
                if isinstance(generate, Batched):
                    whole = self._batch(generate, block.first // self.block_size)
                    return Batch(whole.one(slice(block.count)), block.count), {}
                made.append(self.data(block.first + index))
            except InputError:
                raise
            except Exception as error:
                errors[index] = f"the generator raised {describe_error(error)}"
                if isinstance(generate, Batched):
                    return Batch([], 0), dict.fromkeys(range(block.count), errors[index])
        return Batch(made, len(made)), errors

    def draw(self, block: Block) -> Outcomes:
        batch, generator_errors = self._generate(block)
        places = np.delete(np.arange(block.count), list(generator_errors))
        outcomes: dict[str, Any] = {"replicate": block.first + np.arange(block.count)}
        failed = np.zeros(block.count, bool)
        for estimator, function in self.functions.estimators.items():
            errors = np.full(block.count, "", object)
            if batch.count:
                answers = estimate_all(function, batch, self.params)
                for (quantity, form), values in answers.columns.items():
                    column = outcomes[json.dumps([estimator, quantity, form])] = np.full(block.count, np.nan)
                    column[places] = values
                errors[places[list(answers.errors)]] = list(answers.errors.values())
            errors[list(generator_errors)] = list(generator_errors.values())
            outcomes[json.dumps([estimator, "", "error"])] = errors
            failed |= errors != ""
        if self.built_in is not None:
            outcomes.update({_BUILT_IN + name: values for name, values in self.built_in.draw(block).items()})
            failed |= outcomes.get(f"{_BUILT_IN}failed", 0) != 0
        return {**outcomes, "failed": failed}

    def summarise(self, outcomes: Outcomes) -> Tally:
        tally: Tally = {}
        for name, values in outcomes.items():
            if name.startswith("["):
                estimator, quantity, form = json.loads(name)
                high = outcomes.get(json.dumps([estimator, quantity, "high"]))
                for what, summary in self._summaries(quantity, form, values, high, outcomes["replicate"]).items():
                    tally[json.dumps([estimator, quantity, what])] = summary
        if self.built_in is not None:
            tally.update(
                {_BUILT_IN + name: part for name, part in self.built_in.summarise(_built_in(outcomes)).items()}
            )
        return tally

    def _truth(self, quantity: str) -> float | None:
        truth = self.scenario.truth
        return next(iter(truth.values())) if quantity == UNNAMED and len(truth) == 1 else truth.get(quantity)

    def _summaries(self, quantity: str, form: str, values: Any, high: Any, replicates: Any) -> Tally:
        truth = self._truth(quantity)
        match form:
            case "error":
                wrong = np.flatnonzero(values != "")
                first = FirstError(int(replicates[wrong[0]]), values[wrong[0]]) if len(wrong) else FirstError()
                return {_NO_ESTIMATE: Moments.of(values != ""), "first": first}
            case "decision":
                return {"probability": Moments.of(values)}
            case "estimate" if truth is not None:
                with np.errstate(over="ignore"):
                    return {"bias": Moments.of(values - truth), "rmse": Moments.of(np.square(values - truth))}
            case "estimate":
                return {"mean": Moments.of(values)}
            case "low":
                missing = np.isnan(values) | np.isnan(high)
                covered = (
                    {}
                    if truth is None
                    else {"coverage": np.where(missing, np.nan, (values <= truth) & (truth <= high))}
                )
                with np.errstate(invalid="ignore"):
                    return {what: Moments.of(part) for what, part in {**covered, "width": high - values}.items()}
        return {}

    def metrics(self, tally: Tally) -> list[Metric]:
        metrics, order = [], list(self.functions.estimators)
        own = [(*json.loads(name), summary) for name, summary in tally.items() if name.startswith("[")]
        for estimator, quantity, what, summary in sorted(own, key=lambda row: (order.index(row[0]), row[1] == "")):
            truth = self.scenario.truth
            shown = next(iter(truth)) if quantity == UNNAMED and len(truth) == 1 else quantity
            labels = {"estimator": estimator} if shown in ("", UNNAMED) else {"quantity": shown, "estimator": estimator}
            if what == _NO_ESTIMATE and summary.mean > 0:
                first = tally[json.dumps([estimator, "", "first"])]
                metrics.append(
                    summary.as_proportion(
                        "no_estimate", **labels, first={"replicate": first.replicate, "error": first.message}
                    )
                )
            elif what in ("probability", "coverage"):
                metrics.append(summary.as_proportion(what, **labels))
            elif what in ("mean", "bias", "width", "rmse"):
                if json.dumps([estimator, quantity, "probability"]) in tally:
                    raise InputError(f"{estimator} gives both truth values and numbers for one quantity. Keep to one.")
                metric = (summary.as_root_mean if what == "rmse" else summary.as_mean)(what, **labels)
                if metric.se == 0:  # no scatter yet is not exactness: allow for one replicate that differs
                    metric = estimated(what, metric.estimate, max(abs(metric.estimate), 1) / summary.count, **labels)
                metrics.append(metric)
        return metrics + ([] if self.built_in is None else self.built_in.metrics(_built_in(tally)))

    def largest_error(self, metrics: Any) -> float:
        own = [metric for metric in metrics if metric.labels.get("estimator") in self.functions.estimators]
        if not any(metric.name in self.targeted and metric.se == metric.se for metric in own):
            # With no figure to refine, a run that aims at a target would go on for a billion replicates.
            return super().largest_error([replace(metric, name="mean") for metric in own])
        return super().largest_error(own)

    def notes(self, cell: Cell) -> list[str]:
        judged = {m.labels.get("quantity") for m in cell.metrics if m.name in ("bias", "coverage")}
        unused = [
            f"No estimator gave {name!r}, so its truth is unused." for name in self.scenario.truth if name not in judged
        ]
        return unused + [
            f"{m.labels['estimator']} failed in {round(m.estimate * cell.replicates):,} replicates; its figures leave "
            "out the values that are missing. "
            f"The first was replicate {m.labels['first']['replicate']}: {m.labels['first']['error']}. "
            f"The study's replay({m.labels['first']['replicate']}, seed={self.scenario.run.seed}) runs it alone."
            for m in cell.metrics
            if m.name == "no_estimate" and "first" in m.labels
        ]


def _built_in(named: Mapping[str, Any]) -> dict[str, Any]:
    return {name.removeprefix(_BUILT_IN): item for name, item in named.items() if name.startswith(_BUILT_IN)}
