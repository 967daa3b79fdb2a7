"""A Monte Carlo study of any methods, on any model and design."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..bayes import settings
from ..classical.answer import Level, pair
from ..io.files import FilePath
from ..losses import Loss
from ..methods import table as method_table
from ..methods.batch import Analysis, Options
from ..model import Model
from ..problem.problem import batch_sizes, simulate
from ..reliability import reliability
from ..samples import Plan
from ..support import arguments, limits
from ..systems import KOutOfN
from ..version import __version__
from . import execute, grid, tally
from .checkpoint import Checkpoint

_BATCH = 100  # replications in one task: the unit of seeding, of checkpoints and of a worker's job


def study(
    model: Model,
    *,
    truth: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    strength: Plan | Sequence[Plan] | None = None,
    stress: Plan | Sequence[Plan] | None = None,
    methods: str | Sequence[str] | None = None,
    system: KOutOfN | Sequence[KOutOfN] | None = None,
    priors: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    replications: int = 1000,
    prob: float = 0.95,
    kind: str = "two-sided",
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
    """Simulate data many times, and tabulate each method's mean, bias, MSE, coverage and interval length.

    The result is a DataFrame indexed by method, and before that by each factor that varies. Every figure has its
    Monte Carlo error in a column ending `_mcse`. `failed` counts replications on which a method gave no answer,
    and `note` says why. Results depend on the seed alone, and all cells share their random numbers.

    Parameters
    ----------
    truth
        The true parameters. A list of dicts gives a cell for each; lists within a dict are crossed.
    strength, stress
        Plans, such as `ss.Complete.plan(10)`. Two lists are taken in pairs.
    methods, prob, kind, loss, resamples
        As in `compare`. By default, every valid method.
    system, priors
        Lists of systems, and of dicts of priors, that replace the model's own. `priors` may also be a dict of such
        dicts by label.
    sampler, draws, tune, chains
        As in `fit`, for the Bayesian methods.
    workers
        The number of local processes.
    executor
        A `dask.distributed` Client or any `concurrent.futures` executor, in place of `workers`.
    checkpoint
        A file that keeps finished work, from which the same call resumes.
    progressbar
        By default, shown for long runs only.
    """
    execute.check(model, workers, executor)
    replications = arguments.count(replications, "replications", most=limits.REPLICATIONS)
    cells, level = grid.cells(model._spec, truth, strength, stress, system, priors), Level(prob, kind)
    arguments.count(replications * len(cells), "replications times cells", most=limits.STUDY_REPLICATIONS)
    rows = [method_table.select(cell.spec, cell.plans, methods, loss, posterior=True) for cell in cells]
    run = settings.resolve(sampler, draws, tune, chains, 0)
    options = [method_table.options_for(own, level=level, resamples=resamples, settings=run) for own in rows]
    described = [[c.spec.to_dict(), c.factors, repr(r), repr(o)] for c, r, o in zip(cells, rows, options, strict=True)]
    fingerprint = hashlib.sha256(json.dumps([__version__, replications, described]).encode()).hexdigest()
    store = Checkpoint(checkpoint, fingerprint, arguments.seed(random_seed), seed_given=random_seed is not None)

    batches = [
        (i, number, size)
        for i, cell in enumerate(cells)
        for number, size in enumerate(batch_sizes(replications, cell.plans, _BATCH))
    ]
    tasks = {
        key: partial(_replicate, cells[i], rows[i], options[i], (store.seed, number), size)
        for key, (i, number, size) in enumerate(batches)
        if key not in store.finished
    }
    total = replications * len(cells)
    with execute.progress(total, total - sum(batches[key][2] for key in tasks), progressbar) as advance:

        def finish(key: int, result: Any) -> None:
            store.record(key, result)
            advance(batches[key][2])

        execute.run(tasks, workers, executor, finish)
    results: list[list[Any]] = [[] for _ in cells]
    for key, (i, _, _) in enumerate(batches):
        results[i].append(store.finished[key])
    table = _table(cells, results)
    table.attrs |= {"prob": level.prob, "kind": level.kind, "random_seed": store.seed}
    return table


def _replicate(
    cell: grid.Cell, rows: list[method_table.Row], options: Options, seed: tuple[int, int], size: int
) -> dict[str, Any]:
    rng = np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=seed[1:]))
    analysis = Analysis(cell.spec, cell.plans, simulate(cell.spec, cell.plans, cell.truth, rng, size), options, seed)
    truth = pair(*reliability(cell.spec, cell.truth))[:, None]
    return {label: tally.tally(answer, truth) for label, answer in method_table.evaluate(analysis, rows).items()}


def _table(cells: list[grid.Cell], results: list[list[Any]]) -> Any:
    import pandas as pd

    factors = cells[0].factors
    varying = [name for name in factors if any(cell.factors.get(name) != factors[name] for cell in cells)]
    records = []
    for cell, batches in zip(cells, results, strict=True):
        true_r, true_q = map(float, reliability(cell.spec, cell.truth))
        for label in batches[0]:
            figures = tally.summarise((batch[label] for batch in batches), true_r, true_q)
            records.append({name: cell.factors.get(name) for name in varying} | {"method": label} | figures)
    table = pd.DataFrame(records).set_index([*varying, "method"])
    table.attrs["fixed"] = {name: level for name, level in factors.items() if name not in varying}
    return table
