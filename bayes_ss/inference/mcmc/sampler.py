"""Run NUTS or Metropolis on a posterior."""

import itertools
import logging
import os
import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ...numerics.ops import Array
from ...problem.problem import Problem
from .. import stack
from ..direct import formulas
from ..direct.propriety import require_proper
from ..settings import MAX_TREE_DEPTH, Settings
from . import native, regression_template, template
from .standard import standardise

_LONG_RUN = 3_000_000  # iterations times (terms + 50): about a second and a half under nutpie
_lock = threading.Lock()  # a template's inputs are shared state


def sample(
    problem: Problem, settings: Settings, cores: int | None, progressbar: bool | None
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Draws of the free parameters, and the sampler's statistics, by chain."""
    prepared = regression_template.Prepared(problem) if problem.spec.conditions else None
    if prepared is None:
        require_proper(problem)
        standard = standardise(problem)
    seed = int(np.random.SeedSequence(settings.random_seed).generate_state(1)[0])
    cores = min(settings.chains, cores or os.cpu_count() or 1)
    with _lock, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # no model here multiplies matrices
        model, inputs = (prepared.template(), prepared.inputs) if prepared else template.prepare(problem, standard)
        if settings.nuts_sampler == "nutpie":
            work = settings.chains * (settings.draws + settings.tune) * (50 + sum(t.shape[-1] for t in inputs.values()))
            z, stats = _nutpie(
                model, inputs, settings, seed, cores, work > _LONG_RUN if progressbar is None else progressbar
            )
        else:
            z, stats = stack.from_pymc(_pymc(model, inputs, settings, seed, cores, progressbar is not False))
    if z.shape[:2] != (settings.chains, settings.draws):
        raise KeyboardInterrupt  # PyMC answers an interrupt with a shorter trace
    return formulas.in_order(problem.spec, (prepared or standard).values(z)), stats


def _nutpie(
    model: template.Template, inputs: dict[str, Array], settings: Settings, seed: int, cores: int, progressbar: bool
) -> Any:
    compiled = model.for_nutpie
    raw = isinstance(compiled, native.Compiled) and native.reads_raw_trace()
    run = stack.nutpie().sample(
        compiled.with_data(**inputs),
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        cores=cores,
        seed=seed,
        target_accept=settings.target_accept,
        maxdepth=MAX_TREE_DEPTH,
        return_raw_trace=raw,
        progress_bar=progressbar,
        blocking=False,
    )
    try:
        return stack.from_raw_nutpie(run.wait(), settings.draws) if raw else stack.from_nutpie(run.wait())
    except KeyboardInterrupt:
        run.cancel()
        raise


def _pymc(
    model: template.Template, inputs: dict[str, Array], settings: Settings, seed: int, cores: int, progressbar: bool
) -> Any:
    pm = stack.pymc()
    logger = logging.getLogger("pymc")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # its messages speak of the internal coordinates; the diagnostics say it better
    try:
        with model.model:
            pm.set_data(inputs)
            if settings.method.hamiltonian:
                options = {"target_accept": settings.target_accept, "max_treedepth": MAX_TREE_DEPTH}
                step = pm.NUTS(logp_dlogp_func=model.for_pymc, rng=seed, **options)
            else:
                step = pm.Metropolis(scaling=2.4, rng=seed)
            starts = np.random.default_rng(seed).uniform(-1, 1, (settings.chains, model.model["z"].type.shape[0]))
            return pm.sample(
                draws=settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                cores=cores,
                step=step,
                nuts_sampler="pymc",
                initvals=[{"z": start} for start in starts],
                random_seed=seed,
                progressbar=progressbar,
                compute_convergence_checks=False,
                callback=_watch_for_interrupt(settings) if cores == 1 else None,
            )
    except _InterruptedError:
        raise KeyboardInterrupt from None
    finally:
        logger.setLevel(level)


class _InterruptedError(Exception):
    """Passes through PyMC, which catches KeyboardInterrupt."""


def _watch_for_interrupt(settings: Settings) -> Callable[..., None]:
    """On one core, PyMC answers Ctrl-C by going on to the next chain. A chain that starts early gives that away."""
    seen = itertools.count()

    def callback(trace: Any, draw: Any) -> None:
        if next(seen) % (settings.tune + settings.draws) != draw.draw_idx:
            raise _InterruptedError

    return callback
