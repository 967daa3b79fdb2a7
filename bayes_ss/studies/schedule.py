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
    chosen = arguments.seed(seed)
    plain = Options(**asked)
    first = store.is_first_format
    rows = [
        method_table.select(cell.spec, cell.plans, methods, loss, posterior=True, first_release=first, of=plain.of)
        for cell in cells
    ]
    if store.header:
        if methods is None:
            rows = _defaults_as_begun(store, cells, loss) or rows
        fingerprint = identity.first_fingerprint if first else identity.fingerprint
        same_study = store.header.get("study", "") == fingerprint(cells, rows, plain, replications)
        same_seed = seed is None or store.header["seed"] == chosen
        if not (same_study and same_seed):
            raise store.refusal()
        steps = [identity.first_batch(cell) for cell in cells] if first else store.header["batches"]
        store.resume()
    else:
        steps = [batch_sizes(min(replications, _BATCH), cell.plans, _BATCH)[0] for cell in cells]
        defaults = list(map(_method_names, rows)) if methods is None else None
        study = identity.fingerprint(cells, rows, plain, replications)
        store.begin(study=study, seed=chosen, batches=steps, default_methods=defaults)
    # One row must not mix two definitions of a method.
    options = [method_table.options_for(cell_rows, **asked, plain_t=first) for cell_rows in rows]
    return Schedule(rows, options, _batches(steps, replications), store.header["seed"])


def _method_names(rows: list[Row]) -> str:
    return " ".join(dict.fromkeys(row.method for row in rows))


def _defaults_as_begun(store: Checkpoint, cells: list[Cell], loss: Any) -> list[list[Row]] | None:
    """Each cell's rows from the methods that the checkpoint lists, if any, since the default may have grown."""
    if not store.header.get("default_methods"):
        return None
    try:
        held = zip(cells, store.header["default_methods"], strict=True)
        return [method_table.select(cell.spec, cell.plans, names.split(), loss, posterior=True) for cell, names in held]
    except (ModelError, ValueError):
        raise store.refusal() from None


def _batches(steps: list[int], replications: int) -> list[tuple[int, int, int]]:
    """`Schedule.batches`, from the replications in a full batch of each cell."""
    return [
        (cell, number, min(step, replications - start))
        for cell, step in enumerate(steps)
        for number, start in enumerate(range(0, replications, step))
    ]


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
