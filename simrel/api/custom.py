"""Studies of users' own estimators and decision rules."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any

from numba.extending import is_jitted

from simrel.api.result import Result
from simrel.api.running import run
from simrel.api.sources import ScenarioLike, Source
from simrel.custom.fingerprint import fingerprint
from simrel.custom.functions import Batched, arguments_for, call_one
from simrel.custom.study import CustomScenario, Functions, UserStudy
from simrel.engine.documents import Document, plain
from simrel.engine.job import Job, cell_key, in_cell
from simrel.engine.scenario import Run
from simrel.engine.spelling import to_released, with_keys
from simrel.engine.sweep import cell_values
from simrel.errors import InputError, suggestion
from simrel.kinds import part_of
from simrel.sections.aliases import ALIASES

Function = Callable[..., Any]

_PLAIN_BLOCK, _FAST_BLOCK = 64, 4096


@dataclass(frozen=True)
class CustomStudy:
    """Your own estimators or decision rules, run with the engine's streams, workers, errors and store.

    Every function may ask for any of `params` by name. It may be plain Python, marked `batched`, or compiled by Numba.

    Parameters
    ----------
    generate : callable, str, path or mapping
        ``generate(rng, ...)`` returns one replicate's data, drawn from the NumPy generator it is given. Or a scenario,
        whose `sample` columns are the data, and whose own figures are reported too.
    estimators : callable or mapping of str to callable
        A function of the data, or several by name, all run on the same samples. Each returns a number, a truth value,
        a (low, high) interval, or a dictionary of those by quantity.
    params : mapping, optional
        Fixed values. With a scenario, these are its dotted keys.
    sweep : mapping, optional
        Lists of values, by the same names. Their product gives the cells.
    truth : mapping, optional
        The true value of each quantity, for bias, RMSE and coverage: a number, the name of a parameter, or a function
        of the parameters.
    block_size : int, optional
        Replicates in each task. The default is 64 for plain functions, and otherwise 4,096.

    Raises
    ------
    InputError
        `params`, `sweep` or `truth` is not a mapping.

    Examples
    --------
    >>> study = simrel.CustomStudy(
    ...     lambda rng, units: rng.exponential(size=units), np.mean, sweep={"units": [5, 20]}, truth={"mean": 1}
    ... )
    >>> [round(cell.metric("rmse").estimate, 1) for cell in study.run(replicates=4000, jobs=1).cells]
    [0.4, 0.2]
    """

    generate: Function | ScenarioLike
    estimators: Function | Mapping[str, Function]
    _: KW_ONLY
    params: Mapping[str, Any] = field(default_factory=dict)
    sweep: Mapping[str, Any] = field(default_factory=dict)
    truth: Mapping[str, float | str | Function] = field(default_factory=dict)
    block_size: int | None = None

    def __post_init__(self) -> None:
        for name in ("params", "sweep", "truth"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name} must be a dictionary by name, not {getattr(self, name)!r}.")

    def run(self, **options: Any) -> Result:
        """Run the study.

        Parameters
        ----------
        **options
            Those of `simrel.run`, but for `overrides`.

        Returns
        -------
        Result

        Raises
        ------
        InputError
            A function asks for a name that there is not, or gives an answer of the wrong form.

        Examples
        --------
        >>> study = simrel.CustomStudy(lambda rng: rng.exponential(size=20), {"top": max}, truth={"top": 3.6})
        >>> study.run(replicates=500, jobs=1).cells[0].replicates
        500
        """
        if "overrides" in options:
            raise InputError("A custom study takes no overrides. Give the values as its params.")
        return run(self._source(), **options)  # type: ignore[arg-type]

    def replay(self, replicate: int, *, cell: int = 0, seed: int | None = None) -> dict[str, Any]:
        """Run one replicate here and alone, so that an exception reaches a debugger.

        Parameters
        ----------
        replicate : int
            From 0.
        cell : int
            Of the sweep, from 0.
        seed : int, optional
            That of the run to look into.

        Returns
        -------
        dict
            Each estimator's answer, by name.

        Raises
        ------
        InputError
            There is no such replicate or cell.

        Examples
        --------
        >>> study = simrel.CustomStudy(lambda rng: rng.exponential(size=20), {"top": max}, truth={"top": 3.6})
        >>> list(study.replay(7))
        ['top']
        """
        studies = self._source().changed(seed=seed).job().studies
        if replicate < 0 or not 0 <= cell < len(studies):
            raise InputError(f"replicate must be 0 or more, and cell from 0 to {len(studies) - 1}.")
        study: Any = studies[cell]
        data = study.data(replicate)
        return {name: call_one(function, data, study.params) for name, function in study.functions.estimators.items()}

    def _functions(self) -> Functions:
        named = self.estimators
        if not isinstance(named, Mapping):
            named = {getattr(getattr(named, "__wrapped__", named), "__name__", "estimator").strip("<>"): named}
        if not named or not all(isinstance(name, str) and callable(item) for name, item in named.items()):
            raise InputError("estimators must be a function, or a dictionary of functions by name.")
        return Functions(self.generate if callable(self.generate) else None, dict(named))

    def _source(self) -> "_CustomSource":
        functions = self._functions()
        if callable(self.generate):
            sweep = {f"model.{name}": values for name, values in self.sweep.items()}
            document = plain({"model": self.params, "sweep": sweep})
        else:
            swept = {f"sweep.{key}": values for key, values in self.sweep.items()}
            document = Source.of(self.generate).changed({**self.params, **swept}).document
            run_keys = {key: value for key, value in document.get("run", {}).items() if key != "replicates"}
            document = {**document, "generator": document.get("kind"), "run": run_keys}
        hashed = {f"estimator {name}": function for name, function in functions.estimators.items()}
        hashed.update({"generator": functions.generate} if functions.generate else {})
        fast = all(isinstance(item, Batched) or is_jitted(item) for item in functions.estimators.values())
        size = self.block_size if self.block_size is not None else _FAST_BLOCK if fast else _PLAIN_BLOCK
        if not isinstance(size, int) or not 1 <= size <= 2**24:
            raise InputError(f"block_size must be a whole number from 1 to {2**24:,}, not {size!r}.")
        fingerprints = {name: fingerprint(function) for name, function in hashed.items()}
        document = {**document, "kind": "custom", "functions": fingerprints, "block_size": size}
        return _CustomSource(document, "custom", functions=functions, truth=self.truth)


@dataclass(frozen=True, kw_only=True)
class _CustomSource(Source):
    functions: Functions
    truth: Mapping[str, Any]

    def job(self) -> Job:
        kind = self.document.get("generator")
        built_in: Any = None
        if self.functions.generate is None:
            own = ("generator", "functions", "block_size")
            document = {key: value for key, value in self.document.items() if key not in own}
            built_in = Job.build(part_of(kind, "study"), {**document, "kind": kind}).studies
        run_keys = {key: value for key, value in self.document.get("run", {}).items() if key in Run.model_fields}
        params, studies = [], []
        base = {key: value for key, value in self.document.items() if key != "sweep"} | {"run": run_keys}
        aliases = ALIASES.get(kind or "", ())
        for index, swept in enumerate(cell_values(self.document.get("sweep", {}))):
            with in_cell(swept):
                scenario = CustomScenario.read(to_released(with_keys(base, swept, aliases), aliases))
            # The stream does not depend on the functions, so an edited estimator meets the same samples.
            key = (
                built_in[index].key
                if built_in
                else cell_key(scenario.model_copy(update={"functions": {}, "block_size": 0}))
            )
            truth = self._true_values(scenario.params)
            scenario = CustomScenario.read({**scenario.stated(), "truth": truth})
            studies.append(UserStudy(scenario, key, self.functions, built_in[index] if built_in else None))
            params.append(swept if built_in else {name.removeprefix("model."): value for name, value in swept.items()})
        document = {**self.document, "truth": studies[0].scenario.truth}
        return Job(document, params, studies, [None] * len(studies))

    def _true_values(self, params: Document) -> dict[str, float]:
        values = {}
        for quantity, truth in self.truth.items():
            if callable(truth):
                truth = truth(**arguments_for(truth, [], params)[1])
            elif isinstance(truth, str):
                name = truth.rpartition(".")[2]
                if name not in params:
                    raise InputError(
                        f"The truth of {quantity!r} names no parameter: {truth!r}. {suggestion(name, params)}"
                    )
                truth = params[name]
            if not isinstance(truth, Real):
                raise InputError(f"The truth of {quantity!r} must be a number, not {truth!r}.")
            values[quantity] = float(truth)
        return values
