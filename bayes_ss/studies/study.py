"""A Monte Carlo study of any methods, on any model and design."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..classical.answer import Level, pair
from ..inference import settings
from ..io.files import FilePath
from ..losses import Loss
from ..methods import of_quantity
from ..methods import table as method_table
from ..methods.batch import MethodRun, Options
from ..model import Model
from ..problem.problem import simulate
from ..quantities import Quantity
from ..samples import Plan
from ..support import arguments, limits
from ..systems import KOutOfN
from . import execute, grid, lost, schedule, tally
from .checkpoint import Checkpoint


def study(
    model: Model,
    *,
    truth: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    strength: Plan | Sequence[Plan] | Mapping[str, Plan] | None = None,
    stress: Plan | Sequence[Plan] | Mapping[str, Plan] | None = None,
    methods: str | Sequence[str] | None = None,
    system: KOutOfN | Sequence[KOutOfN] | None = None,
    priors: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    replications: int = 1000,
    prob: float = 0.95,
    kind: str = "two-sided",
    of: str | Quantity = "R",
    loss: Loss | Sequence[Loss | None] | None = None,
    sampler: str = "direct",
    draws: int = 1000,
    tune: int = 1000,
    chains: int = 4,
    resamples: int = 2000,
    random_seed: arguments.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: FilePath | None = None,
    progressbar: bool | None = None,
) -> Any:
    """Simulate a test many times, and tabulate each method's mean, bias, MSE, coverage and interval length.

    The results depend on the seed alone, and all cells share their random numbers.

    Parameters
    ----------
    model
        The model to fit.
    truth
        The true parameters. A list of dicts gives a cell for each; lists within a dict are crossed.
    strength, stress
        Plans, such as `ss.Complete.plan(10)`: one, a list, or a dict by label. Those of two sides are taken in pairs.
    methods
        The names of the methods, such as "rstar" or "boot_t". By default, every one that is valid here,
        but "boot_bca" and "tierney_kadane".
    system
        A list of systems that replace the model's own.
    priors
        A list of dicts of priors that replace the model's own; or a dict of such dicts by label.
    replications
        The number of simulated tests.
    prob
        The probability that an interval or a bound holds.
    kind
        "two-sided" for intervals, or "lower" for one-sided bounds.
    of
        What is estimated: "R", a parameter's name, or a quantity such as `ss.Quantile("strength", 0.1)`. For any but R
        there are fewer methods, and the table has the column `true_value`.
    loss
        For the Bayesian estimates: `ss.Linex(c)` or `ss.Entropy(q)` in place of the posterior mean. A list gives a row
        for each, and None in it is the mean.
    sampler
        "direct" for independent draws in milliseconds, "nuts" or "metropolis".
    draws
        The number of draws in each chain.
    tune
        The number of tuning steps in each chain, for MCMC.
    chains
        The number of chains.
    resamples
        The number of bootstrap resamples.
    random_seed
        A whole number or a NumPy generator. The same seed gives the same result.
    workers
        The number of local processes.
    executor
        A `dask.distributed` Client or any `concurrent.futures` executor, in place of `workers`.
    checkpoint
        A file that keeps finished work, from which the same call resumes, also in a later release.
    progressbar
        Whether to show progress. By default it is shown for long runs only.

    Returns
    -------
    pandas.DataFrame
        Indexed by each factor that varies, and then by method. Every figure has its Monte Carlo error in a column that
        ends in `_mcse`. `failed` counts the replications with no answer, and `note` says why. If they are over 5% of
        a row's, the study warns, and the row is marked in every output.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> truth = {"mu": 9, "sigma": 1}
    >>> table = ss.study(model, truth=truth, strength=ss.Complete.plan(10), methods="mle", random_seed=1)
    >>> round(float(table.loc["mle", "true_R"]), 5)
    0.99865
    """
    execute.check(model, workers, executor)
    replications = arguments.count(replications, "replications", most=limits.REPLICATIONS)
    cells = grid.cells(model._spec, truth, strength, stress, system, priors)
    level = Level(prob, kind)
    other = method_table.other_than_r(cells[0].spec, of, ("R",))
    arguments.count(replications * len(cells), "replications times cells", most=limits.STUDY_REPLICATIONS)
    run = settings.resolve(sampler, draws, tune, chains, 0)
    store = Checkpoint(checkpoint)
    plan = schedule.settle(
        store, cells, methods, loss, replications, random_seed, level=level, resamples=resamples, settings=run, of=other
    )
    sizes = {key: size for key, (_, _, size) in enumerate(plan.batches)}
    tasks = {
        key: partial(_replicate, cells[i], plan.rows[i], plan.options[i], (plan.seed, number), size)
        for key, (i, number, size) in enumerate(plan.batches)
        if key not in store.finished
    }
    total = replications * len(cells)
    with execute.progress(total, total - sum(sizes[key] for key in tasks), progressbar) as advance:

        def finish(key: int, result: Any) -> None:
            store.record(key, result)
            advance(sizes[key])

        execute.run(tasks, workers, executor, finish, _remedy(checkpoint))
    by_cell: list[dict[int, int]] = [{} for _ in cells]
    for key, (i, _, size) in enumerate(plan.batches):
        by_cell[i][key] = size
    results = [[store.finished[key] for key in batches] for batches in by_cell]
    table = _table(cells, results, [schedule.provenance(store, batches) for batches in by_cell], other)
    table.attrs |= {"prob": level.prob, "kind": level.kind, "random_seed": plan.seed}
    table.attrs["note"] = schedule.provenance(store, sizes)
    lost.mark(table)
    return table


def _remedy(checkpoint: FilePath | None) -> str:
    if checkpoint is None:
        return "Run it again, with checkpoint= set to a file so that it can resume from its finished work."
    return (
        f"The finished work is in the checkpoint {str(checkpoint)!r}. To resume, make the same call again, "
        "with a live executor if it had one."
    )


def _replicate(
    cell: grid.Cell, rows: list[method_table.Row], options: Options, seed: tuple[int, int], size: int
) -> dict[str, Any]:
    rng = np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=seed[1:]))
    analysis = MethodRun(cell.spec, cell.plans, simulate(cell.spec, cell.plans, cell.truth, rng, size), options, seed)
    if options.of is None:
        truth = pair(*cell.spec.reliability(cell.truth))[:, None]
    else:
        truth = of_quantity.as_pair(of_quantity.value(cell.spec, options.of, cell.truth))
    return {label: tally.tally(answer, truth) for label, answer in method_table.evaluate(analysis, rows).items()}


def _table(cells: list[grid.Cell], results: list[list[Any]], notes: list[str], of: str | Quantity | None) -> Any:
    import pandas as pd

    factors = cells[0].factors
    varying = [name for name in factors if any(cell.factors.get(name) != factors[name] for cell in cells)]
    records = []
    for cell, batches, note in zip(cells, results, notes, strict=True):
        true_r, true_q = map(float, cell.spec.reliability(cell.truth))
        for label in batches[0]:
            figures = tally.summarise((batch[label] for batch in batches), true_r, true_q)
            if of is not None:
                true_value = float(of_quantity.value(cell.spec, of, cell.truth))
                figures = {"true_value": true_value} | figures | {"mean": true_value + figures["bias"]}
            figures["note"] = "; ".join(filter(None, [figures["note"], note]))
            records.append({name: cell.factors.get(name) for name in varying} | {"method": label} | figures)
    table = pd.DataFrame(records).set_index([*varying, "method"])
    table.attrs["fixed"] = {name: level for name, level in factors.items() if name not in varying}
    return table
