"""Simulation-based calibration (Talts and others, 2018).

Draw parameters from the prior and data from them. If the posterior is right, the true value's rank among the
posterior draws is uniform. The log-likelihood is ranked too, as it catches a posterior that ignores data
(Modrák and others, 2023).
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..errors import DataError, ModelError
from ..inference import predictive, settings
from ..model import Model
from ..numerics.ops import quiet
from ..problem import spec as specs
from ..problem.problem import bind, check_plans, total_loglik
from ..problem.spec import ROLES, Spec
from ..result.result import Result
from ..samples import Plan, Sample
from ..sources import fitted as fitting
from ..sources.streams import Stream
from ..support import arguments, limits
from . import execute

_BATCH = 20
_RANKED = 99  # draws kept from each posterior, so that MCMC's are close to independent
_LEVEL = 0.01


def calibrate(
    model: Model,
    *,
    strength: Plan | None = None,
    stress: Plan | None = None,
    replications: int = 1000,
    sampler: str = "direct",
    draws: int = 250,
    tune: int = 500,
    chains: int = 2,
    transform: Callable[[Sample], Any] | None = None,
    random_seed: arguments.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    progressbar: bool | None = None,
) -> Any:
    """Check a model's posterior and a sampler by simulation-based calibration.

    Parameters
    ----------
    model
        A model whose priors are all proper.
    strength, stress
        How each side is tested, such as `ss.Complete.plan(10)`. A sample stands for its own design.
    replications
        The number of simulated tests.
    sampler
        "direct" for independent draws in milliseconds, "nuts" or "metropolis".
    draws
        The number of draws in each chain.
    tune
        The number of tuning steps in each chain, for MCMC.
    chains
        The number of chains.
    transform
        A function that changes each simulated sample before it is fitted. `lambda sample: sample.values`, for instance,
        shows what ignoring the design would do.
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
        Indexed by R, the parameters and `log_likelihood`. `p_value` tests that the true values' ranks are uniform, and
        `ok` is false where that is rejected at 1% over the whole table. `attrs["ranks"]` holds the ranks, as fractions.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="exponential", stress=1, priors={"scale": ss.priors.Gamma(3, 1)})
    >>> bool(ss.studies.calibrate(model, strength=ss.Complete.plan(5), replications=50, random_seed=1)["ok"].all())
    True
    """
    import pandas as pd

    execute.check(model, workers, executor)
    spec = model._spec
    replications = arguments.count(replications, "replications", least=10, most=limits.REPLICATIONS)
    plans = check_plans(spec, strength, stress)
    spec = specs.bound_to(spec, plans)
    for name, prior in spec.priors.items():
        prior.require_proper(name)
    run = settings.resolve(sampler, draws, tune, chains, random_seed)
    task = partial(_ranks, spec, plans, run, transform)
    tasks = {
        start: partial(task, range(start, min(start + _BATCH, replications)))
        for start in range(0, replications, _BATCH)
    }
    results: dict[int, list[dict[str, float] | str]] = {}
    with execute.progress(replications, 0, progressbar) as advance:

        def finish(key: int, result: Any) -> None:
            results[key] = result
            advance(len(result))

        execute.run(tasks, workers, executor, finish)
    outcomes = [outcome for key in tasks for outcome in results[key]]
    ranks = pd.DataFrame([outcome for outcome in outcomes if not isinstance(outcome, str)])
    failures = [outcome for outcome in outcomes if isinstance(outcome, str)]
    if len(ranks) < 5:
        raise ModelError(f"{len(failures)} of {replications} replications failed. The first said: {failures[0]}")
    table = pd.DataFrame(
        {
            "mean_rank": ranks.mean(),
            "central_90": ((ranks - 0.5).abs() < 0.45).mean(),
            "p_value": ranks.apply(_uniformity),
        }
    )
    table = table.assign(ok=table["p_value"] > _LEVEL / len(table), replications=replications, failed=len(failures))
    table.attrs = {
        "ranks": ranks.to_dict("list"),
        "random_seed": run.random_seed,
        "first_failure": next(iter(failures), ""),
    }
    return table.rename_axis("quantity")


@quiet
def _ranks(
    spec: Spec,
    plans: Mapping[str, Plan],
    run: settings.Settings,
    transform: Callable[[Sample], Any] | None,
    numbers: range,
) -> list[dict[str, float] | str]:
    """Each replication's ranks by name, or why it failed. That depends on the data alone, so it biases nothing."""
    outcomes: list[dict[str, float] | str] = []
    for number in numbers:
        rng = np.random.default_rng(np.random.SeedSequence(run.random_seed, spawn_key=(number,)))
        truth = predictive.prior_draws(spec, 1, rng)
        try:
            data = {
                role: plans[role].observe(rows.take(0))
                for role, rows in predictive.replicates(spec, plans, truth, rng).items()
            }
            data = data if transform is None else {role: transform(sample) for role, sample in data.items()}
            problem = bind(spec, *map(data.get, ROLES))
            seeded = replace(run, random_seed=arguments.seed(rng))
            fitted = Result.of_model(fitting.sample(problem, seeded, cores=1), seeded, Stream(seeded.random_seed))
        except (DataError, ModelError) as error:
            outcomes.append(str(error))
            continue
        values = {name: np.append(truth[name], x) for name, x in fitted.flat(_RANKED).items() if name in truth}
        values["log_likelihood"] = total_loglik(spec, problem.likelihoods, values)
        failure = values.pop("failure_probability")
        values["R"] = np.log(values["R"] / failure)
        # Spreading each rank over its slot, and over any ties, makes it exactly uniform.
        outcomes.append(
            {name: float(((x < x[0]).sum() + rng.random() * (x == x[0]).sum()) / len(x)) for name, x in values.items()}
        )
    return outcomes


def _uniformity(ranks: Any) -> float:
    """Kolmogorov-Smirnov tests of the ranks, for a shift, and of their distance from the middle, for a wrong width."""
    return float(min(1.0, 2 * min(scipy.stats.kstest(u, "uniform").pvalue for u in (ranks, abs(2 * ranks - 1)))))
