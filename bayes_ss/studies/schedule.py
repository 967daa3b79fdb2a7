"""A study's methods, batches and seed: chosen afresh, or as its checkpoint was begun, perhaps by another release."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import ModelError
from ..methods import table as method_table
from ..methods.batch import Options
from ..methods.table import Row
from ..problem.problem import batch_sizes
from ..support import arguments
from ..version import __version__
from . import identity
from .checkpoint import Checkpoint
from .grid import Cell

_BATCH = 100  # replications in one task: the unit of seeding, of checkpoints and of a worker's job


@dataclass(frozen=True)
class Schedule:
    #: For each cell.
    rows: list[list[Row]]
    options: list[Options]
    #: Each task's cell, its number within the cell, and its replications.
    batches: list[tuple[int, int, int]]
    seed: int


def settle(
    store: Checkpoint, cells: list[Cell], methods: Any, loss: Any, replications: int, seed: arguments.Seed, **asked: Any
) -> Schedule:
    """Begin or resume `store`. `asked` holds the arguments of `Options`."""
    chosen, plain, header, first = arguments.seed(seed), Options(**asked), store.header, store.is_first_format
    rows = [
        method_table.select(cell.spec, cell.plans, methods, loss, posterior=True, first_release=first) for cell in cells
    ]
    if not header:
        steps = [batch_sizes(min(replications, _BATCH), cell.plans, _BATCH)[0] for cell in cells]
        defaults = [" ".join(dict.fromkeys(row.method for row in own)) for own in rows] if methods is None else None
        study = identity.fingerprint(cells, rows, plain, replications)
        store.begin(study=study, seed=chosen, batches=steps, default_methods=defaults)
    else:
        if methods is None and header.get("default_methods"):  # the default may have grown since
            try:
                held = zip(cells, header["default_methods"], strict=True)
                rows = [method_table.select(c.spec, c.plans, names.split(), loss, posterior=True) for c, names in held]
            except (ModelError, ValueError):
                raise store.refusal() from None
        study_of = identity.first_fingerprint if first else identity.fingerprint
        same = header.get("study", "") == study_of(cells, rows, plain, replications)
        if not same or (seed is not None and header["seed"] != chosen):
            raise store.refusal()
        steps = [identity.first_batch(cell) for cell in cells] if first else header["batches"]
        store.resume()
    batches = [
        (i, number, min(step, replications - start))
        for i, step in enumerate(steps)
        for number, start in enumerate(range(0, replications, step))
    ]
    # One row must not mix two definitions of a method.
    options = [method_table.options_for(own, **asked, plain_t=first) for own in rows]
    return Schedule(rows, options, batches, store.header["seed"])


def provenance(store: Checkpoint, sizes: Mapping[int, int]) -> str:
    """Which other releases computed some of these tasks, given with their replications. Empty if none did."""
    counts = Counter[str]()
    for task, size in sizes.items():
        counts[store.versions[task]] += size
    return "; ".join(
        f"{count:,} of {counts.total():,} replications were computed by bayes_ss {version}"
        for version, count in counts.items()
        if version != __version__
    )
