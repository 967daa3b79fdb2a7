"""What makes two studies the same, for checkpoints. Stored files depend on every character hashed here."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from ..families import RESERVED
from ..methods.batch import Options
from ..methods.table import Row
from ..priors.foreign import USERS_CLASS
from ..problem import spec as specs
from .grid import Cell

FIRST_VERSION = "0.1.0"
_FIRST_KEYS = ("strength", "stress", "shared", "known", "priors", "system")
_FIRST_BATCH_VALUES = 200_000


def fingerprint(cells: Sequence[Cell], rows: Sequence[list[Row]], options: Options, replications: int) -> str:
    """Of what was asked, and not of the release. A setting added later may enter only where it is not its default."""
    run = options.settings
    level = options.level
    asked = {
        "replications": replications,
        "level": [float(level.prob), level.kind],
        "resamples": options.resamples,
        "sampler": [run.sampler, run.draws, run.tune, run.chains],
        "cells": [
            {
                "model": _model(cell),
                "truth": cell.truth,
                "plans": {role: repr(plan) for role, plan in cell.plans.items()},
                "rows": sorted([row.label, row.method, _loss(row.loss)] for row in cell_rows),
            }
            for cell, cell_rows in zip(cells, rows, strict=True)
        ],
    }
    if options.of is not None:
        asked["of"] = str(options.of)
    return hashlib.sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest()


def first_fingerprint(
    cells: Sequence[Cell], rows: Sequence[list[Row]], options: Options, replications: int
) -> str | None:
    """What the first release wrote, which hashed its own reprs. None for a study that it could not have run."""
    if options.of is not None:
        return None
    run = options.settings
    level = options.level
    described = []
    nuts = "'nutpie', target_accept=0.9" if run.sampler == "nuts" else "None, target_accept=None"
    for cell, cell_rows in zip(cells, rows, strict=True):
        model = _model(cell)
        registered = model.pop("registered", ())
        families = [side.family for side in cell.spec.variables if side.name not in registered]
        if set(model) != set(_FIRST_KEYS) or any(family not in RESERVED for family in families):
            return None
        listed = ", ".join(
            f"Row(label={row.label!r}, method={row.method!r}, loss={_loss(row.loss)})" for row in cell_rows
        )
        settings = (
            f"Options(level=Level(prob={level.prob!r}, kind={level.kind!r}), resamples={options.resamples}, "
            f"settings=Settings(sampler={run.sampler!r}, draws={run.draws}, tune={run.tune}, chains={run.chains}, "
            f"random_seed=0, nuts_sampler={nuts}), "
            f"studentise={any(row.method == 'boot_t' for row in cell_rows)}, least_pivots=0)"
        )
        described.append([{key: model[key] for key in _FIRST_KEYS}, cell.factors, f"[{listed}]", settings])
    return hashlib.sha256(json.dumps([FIRST_VERSION, replications, described]).encode()).hexdigest()


def first_batch(cell: Cell) -> int:
    """The replications in each of the first release's batches."""
    return max(min(_FIRST_BATCH_VALUES // sum(plan.n for plan in cell.plans.values()), 100), 1)


def _model(cell: Cell) -> dict[str, Any]:
    """A user's own prior is known by its name alone, as it was in the checkpoints of earlier releases."""

    def without_class(plain: dict[str, Any]) -> dict[str, Any]:
        return {key: without_class(x) if isinstance(x, dict) else x for key, x in plain.items() if key != USERS_CLASS}

    return without_class(specs.to_dict(cell.spec))


def _loss(loss: Any) -> str:
    return "None" if loss is None else f"{type(loss).__name__}({astuple(loss)[0]:.12g})"
