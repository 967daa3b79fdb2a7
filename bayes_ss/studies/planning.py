"""Plan a test: the chance that it will demonstrate a target, and the size that makes that likely."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import scipy

from ..errors import DataError, ModelError, unknown_name
from ..model import Model
from ..numerics.ops import Array
from ..problem import spec as specs
from ..problem.problem import batch_sizes, check_named_plans
from ..problem.spec import ROLES, Spec
from ..samples import Complete, Plan, Sample
from ..samples.complete import CompletePlan
from ..support import arguments, limits
from . import bounds, execute, grid
from . import truth as truths

_BATCH = 100  # replications in one task: the unit of seeding and of a worker's job
_SCOUTS = 200  # replications that are enough to tell roughly where the size lies
_MOST_PROB = 0.9999
_NOTICEABLE = 0.9995  # a ceiling below this is remarked on
FAILED = "failed: "
RESCUED = "tests had no posterior, and took the exact or the distribution-free bound"

Design = int | Plan | Sample


def assurance(
    model: Any,
    *,
    target: float,
    truth: Any,
    strength: Design | Sequence[Design] | None = None,
    stress: Design | Sequence[Design] | None = None,
    variables: Mapping[str, Design | Sequence[Design]] | None = None,
    prob: float | None = None,
    replications: int = 2000,
    random_seed: arguments.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    progressbar: bool | None = None,
) -> Any:
    """For each size or plan, the chance that the test's lower bound on R will reach the target.

    Parameters
    ----------
    model
        The model that will be fitted to the test's data; or a fit or an assessment, whose analysis will be repeated.
    target
        The R to be demonstrated.
    truth
        A dict of the true parameters; or the fit or assessment of a pilot test, from which each simulated test draws
        its own. The pilot's system and service apply unless the model has its own.
    strength, stress
        A number of complete tests, a plan such as `ss.Censored.plan(30, right_at=12)`, or a list of these. Two lists
        are taken in pairs.
    variables
        The same by name, for the variables of an assessment of expressions. Each that has data needs a plan.
    prob
        The level of the lower bound: by default that of the assessment given as `model`, or else 0.95.
    replications
        The number of simulated tests.
    random_seed
        A whole number or a NumPy generator. The same seed gives the same result.
    workers
        The number of local processes.
    executor
        A `dask.distributed` Client or any `concurrent.futures` executor, in place of `workers`.
    progressbar
        Whether to show progress. By default it is shown for long runs only.

    Returns
    -------
    pandas.DataFrame
        A row for each: `assurance`, its Monte Carlo error `assurance_se`, and the median `lower_bound`, also as a
        `failure_probability`. `failed` counts the simulated tests that gave no bound. `note` says why, and whether
        assurance levels off below 1, at `attrs["ceiling"]`.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6.5)
    >>> question = {"target": 0.99, "truth": {"mu": 10, "sigma": 1}, "replications": 500, "random_seed": 1}
    >>> ss.assurance(model, strength=[10, 40], **question)["assurance"].round(1).tolist()
    [0.3, 0.9]
    """
    import pandas as pd

    trial = _Trial(model, target, truth, prob, replications, random_seed, workers, executor)
    given = _by_variable(trial.spec, strength, stress, variables)
    lists = {name: [_plan(each, name) for each in grid.listed(plans, name)] for name, plans in given.items()}
    designs = [trial.checked(plans) for plans in grid.designs(trial.spec, lists)]
    arguments.count(trial.replications * len(designs), "replications times plans", most=limits.STUDY_REPLICATIONS)
    with execute.progress(trial.replications * len(designs), 0, progressbar) as advance:
        results = trial.run(designs, trial.replications, advance)
    if all(trial.is_futile(result) for result in results):
        raise _nothing_worked(results[-1])
    labels = {role: _labels([plans[role] for plans in designs]) for role in designs[0]}
    table = pd.DataFrame(labels).join(pd.DataFrame(map(trial.row, results))).set_index(list(labels))
    table.attrs = {
        "target": trial.target,
        "prob": trial.prob,
        "ceiling": trial.truth.ceiling,
        "random_seed": trial.seed,
    }
    return table


def sample_size(
    model: Any,
    *,
    target: float,
    truth: Any,
    assurance: float = 0.8,
    strength: Design | Callable[[int], Plan] | None = None,
    stress: Design | Callable[[int], Plan] | None = None,
    variables: Mapping[str, Design | Callable[[int], Plan]] | None = None,
    limit: int = 1000,
    prob: float | None = None,
    replications: int = 2000,
    random_seed: arguments.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    progressbar: bool | None = None,
) -> int:
    """The smallest test that has a given chance of demonstrating the target.

    Parameters
    ----------
    model
        The model that will be fitted to the test's data; or a fit or an assessment, whose analysis will be repeated.
    target
        The R to be demonstrated.
    truth
        A dict of the true parameters; or the fit or assessment of a pilot test, from which each simulated test draws
        its own. The pilot's system and service apply unless the model has its own.
    assurance
        The chance that is wanted.
    strength, stress
        By default, n complete tests of each side that is estimated. Or a function from n to a plan, such as `lambda n:
        ss.Censored.plan(n, right_at=12)`; or a size or a plan that stays as it is.
    variables
        The same by name, for the variables of an assessment of expressions.
    limit
        The size at which the search gives up.
    prob
        The level of the lower bound: by default that of the assessment given as `model`, or else 0.95.
    replications
        The number of simulated tests.
    random_seed
        A whole number or a NumPy generator. The same seed gives the same result.
    workers
        The number of local processes.
    executor
        A `dask.distributed` Client or any `concurrent.futures` executor, in place of `workers`.
    progressbar
        Whether to show progress. By default it is shown for long runs only.

    Returns
    -------
    int
        The number of units, which carries the simulation's error of a unit or two.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6.5)
    >>> question = {"target": 0.99, "truth": {"mu": 10, "sigma": 1}, "replications": 500, "random_seed": 1}
    >>> round(ss.sample_size(model, **question), -1)
    30
    """
    trial = _Trial(model, target, truth, prob, replications, random_seed, workers, executor)
    goal = arguments.number(assurance, "assurance")
    limit = arguments.count(limit, "limit", most=limits.OBSERVATIONS)
    if not 0 < goal < 1:
        raise ModelError(f"assurance must lie between 0 and 1, not {goal:g}. For a chance of 80%, use 0.8.")
    if goal >= trial.truth.ceiling:
        raise ModelError(
            f"No size gives an assurance of {goal:g}: it levels off at {trial.truth.ceiling:.3g}, the pilot's "
            f"probability that R is above {trial.target:.12g} at all. Ask for less assurance, or lower the target."
        )
    given = _by_variable(trial.spec, strength, stress, variables)
    given |= {side.name: Complete.plan for side in trial.spec.variables if side.free and given[side.name] is None}
    if not any(map(callable, given.values())):
        raise ModelError(
            "Every side's plan is fixed, so there is no size to find. Leave one out, give a function from n to a plan, "
            "or use ss.assurance."
        )

    def design(n: int) -> dict[str, Plan]:
        plans = {name: _plan(plan(n) if callable(plan) else plan, name) for name, plan in given.items()}
        return trial.checked(check_named_plans(trial.spec, plans))

    design(limit)
    with execute.progress(None, 0, progressbar) as advance:  # type: ignore[arg-type]

        @cache
        def chance(n: int, count: int) -> float:
            try:
                plans = design(n)
            except DataError:  # too few units for such a plan
                return 0.0
            (result,) = trial.run([plans], count, advance)
            if n == limit and trial.is_futile(result):
                raise _nothing_worked(result)
            return trial.chance(result.log_odds)

        return _search(chance, goal, limit, trial.replications)


def _search(chance: Callable[[int, int], float], goal: float, limit: int, replications: int) -> int:
    """A size that reaches the goal, next to one that does not: or within 1% of it, far less than can be told apart."""
    scouts = min(_SCOUTS, replications)
    n = min(8, limit)
    while n < limit and chance(n, scouts) < goal:
        n = min(2 * n, limit)
    hopeless = chance(n, scouts) < goal - 4 * math.sqrt(goal * (1 - goal) / scouts)
    count = scouts if hopeless else replications
    low = n // 2
    high = n
    while chance(high, count) < goal:
        if high == limit:
            raise ModelError(
                f"The search passed its limit of {limit:,}, where the assurance is about {chance(limit, count):.2f} "
                f"and not {goal:g}. Raise limit, ask for less assurance, or lower the target."
            )
        low = high
        high = min(math.ceil(1.4 * high), limit)
    while low and chance(low, count) >= goal:
        low, high = int(low / 1.4), low
    while high - low > max(1, high // 100):
        middle = (low + high) // 2
        low, high = (low, middle) if chance(middle, count) >= goal else (middle, high)
    return high


class _Trial:
    """A user's checked question, which can be put to any design."""

    def __init__(
        self, model: Any, target: Any, truth: Any, prob: Any, replications: Any, seed: Any, workers: Any, executor: Any
    ) -> None:
        planned = truths.analysis(model, truth)
        self.spec = planned.spec
        prob = planned.prob if prob is None else prob
        execute.check(Model._of(self.spec), workers, executor)
        self.target = arguments.share(target, "target")
        self.prob = arguments.probability(prob)
        if not 1 - _MOST_PROB <= self.prob <= _MOST_PROB:
            raise ModelError(f"prob is {prob:.12g}, too far in the tail to simulate. Use a level up to {_MOST_PROB}.")
        self._analysis = planned._replace(prob=self.prob)
        self.replications = arguments.count(replications, "replications", most=limits.REPLICATIONS)
        self.truth = truths.resolve(self.spec, truth, self.target)
        self.seed = arguments.seed(seed)
        self._workers = workers
        self._executor = executor

    def checked(self, plans: Mapping[str, Plan]) -> dict[str, Plan]:
        """The plans of the sides that have something to estimate."""
        for world in self.truth.worlds:
            planned = {p.name for p in specs.bound_to(world.spec, plans).free}
            if odd := planned ^ {p.name for p in world.spec.free}:
                raise ModelError(
                    f"The plan's table and the truth differ in {', '.join(sorted(odd))}. Give the plan the same levels."
                )
        return {side.name: plans[side.name] for side in self.spec.variables if side.free}

    def run(
        self, designs: Sequence[Mapping[str, Plan]], count: int, advance: Callable[[int], Any]
    ) -> list[bounds.Bounds]:
        """Every design meets the same truths."""
        tasks: dict[int, Callable[[], Any]] = {}
        owners = []
        worlds = self.truth.draw(count, np.random.default_rng(self.seed))
        for i, plans in enumerate(designs):
            for j, (spec, values) in enumerate(worlds):
                first = 0
                for size in batch_sizes(len(next(iter(values.values()))), plans, _BATCH):
                    world = truths.World(spec, {name: x[first : first + size] for name, x in values.items()})
                    tasks[len(tasks)] = partial(
                        bounds.replicate, self._analysis, world, plans, self.target, (self.seed, j, first)
                    )
                    first += size
                    owners.append(i)
        done: dict[int, bounds.Bounds] = {}

        def finish(key: int, result: bounds.Bounds) -> None:
            done[key] = result
            advance(len(result.log_odds))

        execute.run(tasks, self._workers, self._executor, finish)
        results: list[list[bounds.Bounds]] = [[] for _ in designs]
        for key, i in enumerate(owners):
            results[i].append(done[key])
        return [bounds.Bounds.joined(batches) for batches in results]

    def chance(self, log_odds: Array) -> float:
        return float(np.mean(log_odds >= scipy.special.logit(self.target)))

    def is_futile(self, result: bounds.Bounds) -> bool:
        """Whether no test has a bound, or none has a posterior and no other bound comes to an even chance."""
        return bool(result.no_posterior.all() and not (result.log_odds > 0).any() and not self.chance(result.log_odds))

    def row(self, result: bounds.Bounds) -> dict[str, Any]:
        share = self.chance(result.log_odds)
        failed = np.isnan(result.log_odds)
        median = np.median(np.where(failed, -np.inf, result.log_odds))
        ceiling = self.truth.ceiling
        notes = [f"levels off at {ceiling:.3g}"] if ceiling < _NOTICEABLE else []
        if rescued := int((result.no_posterior & ~failed).sum()):
            notes.append(f"{rescued:,} {RESCUED}")
        if failed.any():
            notes.append(FAILED + result.cause)
        return {
            "assurance": share,
            "assurance_se": math.sqrt(share * (1 - share) / len(failed)),
            "lower_bound": scipy.special.expit(median),
            "failure_probability": scipy.special.expit(-median),
            "failed": int(failed.sum()),
            "note": "; ".join(notes),
        }


def _by_variable(spec: Spec, strength: Any, stress: Any, variables: Any) -> dict[str, Any]:
    """What the user gave for each variable, or None. What is given for a side is for its one variable with data."""
    if not isinstance(variables, Mapping | None):
        raise ModelError(f'variables is {variables!r:.60}. Give a size or a plan by name, as in {{"fy": 20}}.')
    given: dict[str, Any] = dict.fromkeys(spec.frame.names)
    for name in (name for name in variables or () if name not in given):
        raise unknown_name("variable", name, given)
    for role, plan in zip(ROLES, (strength, stress), strict=True):
        if plan is None:
            continue
        given[role if role in given else _only_tested(spec, role)] = plan
    return given | dict(variables or {})


def _only_tested(spec: Spec, role: str) -> str:
    """That side's one variable with data."""
    names = [x for x in spec.limit_state.variables_in(role) if spec.variable(x).free]
    if len(names) != 1:
        tested = [side.name for side in spec.variables if side.free]
        raise ModelError(
            f"The {role} has {len(names) or 'no'} variables to test, so {role}= does not say what to plan. Name "
            f"each, as in variables={dict.fromkeys(tested, 20)}."
        )
    return names[0]


def _plan(given: Any, role: str) -> Any:
    """A number stands for that many complete tests."""
    if isinstance(given, numbers.Number):
        return Complete.plan(arguments.count(given, f"The {role}'s size", most=limits.OBSERVATIONS))
    return given


def _labels(plans: Sequence[Plan]) -> list[Any]:
    sizes = all(isinstance(plan, CompletePlan) for plan in plans)
    return [plan.n if sizes else repr(plan) for plan in plans]


def _nothing_worked(result: bounds.Bounds) -> ModelError:
    return ModelError(f"No simulated test could be analysed. The first said: {result.cause}")
