"""The verdict on a run of a sampler. Thresholds follow Vehtari and others (2021); ArviZ computes the figures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..numerics.ops import Array
from ..support import console
from ..support.formatting import counted
from . import stack
from .settings import Settings

MOST_RHAT = 1.01
LEAST_ESS = 400
LEAST_BFMI = 0.3


@dataclass(frozen=True, repr=False)
class Diagnostics:
    """Whether the draws can be trusted. A figure that the sampler does not have is None."""

    #: One sentence for each thing that is wrong, with its remedy.
    problems: list[str]
    #: The figures in one line.
    summary: str
    #: The worst over R and the parameters, and over the chains.
    rhat: float | None = None
    ess_bulk: float | None = None
    ess_tail: float | None = None
    bfmi: float | None = None
    #: Counts of transitions after tuning.
    divergences: int | None = None
    max_tree_depth_hits: int | None = None
    #: The direct sampler's estimate of its error in R's mean and quantiles.
    grid_error: float | None = None

    @property
    def ok(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        lines = [f"{'OK' if self.ok else 'NOT OK'}: {self.summary}", *(f"- {p}" for p in self.problems)]
        return console.printable("\n".join(lines))


def diagnose(
    draws: Mapping[str, Array], stats: Mapping[str, Array], settings: Settings, grid_error: float | None
) -> Diagnostics:
    total = settings.chains * settings.draws
    if settings.method.independent:
        # Independent draws have no convergence to check, and R-hat would now and then cry wolf.
        accuracy = f"grid error {grid_error:.0e}" if grid_error else "exact"
        few = [f"Only {total} draws were made, under {LEAST_ESS}. Raise draws."] if total < LEAST_ESS else []
        return Diagnostics(few, f"{total:,} independent draws, {accuracy}", grid_error=grid_error)

    if "R" in draws and np.ptp(draws["R"]) <= 1e-12 * draws["R"].max():  # as when both sides share every parameter
        draws = {name: values for name, values in draws.items() if name != "R"}
    mixing = _mixing(draws, f"{settings.label}, {total:,} draws")
    problems, figures = mixing.problems, [mixing.summary]
    divergences = deep = bfmi = None
    if settings.method.hamiltonian:
        divergences, deep = int(stats["diverging"].sum()), int(stats["reached_max_treedepth"].sum())
        with np.errstate(all="ignore"):
            bfmi = float(stack.bfmi(stats["energy"]).min())
        other = 'use sampler="direct"'
        if divergences:
            problems.append(
                f"{divergences:,} of {total:,} transitions diverged, so the draws may be biased. Raise target_accept, "
                f"or {other}."
            )
        if deep > 0.01 * total:
            problems.append(
                f"{deep:,} of {total:,} transitions reached the maximum tree depth. Give tighter priors, or {other}."
            )
        if not bfmi >= LEAST_BFMI:
            problems.append(
                f"BFMI is {bfmi:.2f}, under {LEAST_BFMI}: the tails are poorly explored. Give tighter priors, or "
                f"{other}."
            )
        figures.append(counted(divergences, "divergence"))
    return replace(mixing, summary=", ".join(figures), bfmi=bfmi, divergences=divergences, max_tree_depth_hits=deep)


def diagnose_chains(draws: Mapping[str, Array], divergences: int | None) -> Diagnostics:
    """Of chains that any sampler made, each of shape (chains, draws), with its count of divergences if it has one."""
    total = next(iter(draws.values())).size
    moving = {name: values for name, values in draws.items() if np.ptp(values) > 0}
    if not moving:
        return Diagnostics(["No parameter changes from draw to draw. Sample again."], f"{total:,} draws made elsewhere")
    found = _mixing(moving, f"{total:,} draws made elsewhere")
    if divergences is None:
        return found
    if divergences:
        found.problems.append(
            f"{divergences:,} of {total:,} transitions diverged, so the draws may be biased. Raise target_accept, or "
            "write the model in other parameters."
        )
    return replace(found, summary=f"{found.summary}, {counted(divergences, 'divergence')}", divergences=divergences)


def _mixing(draws: Mapping[str, Array], heading: str) -> Diagnostics:
    """R-hat and the effective sample sizes, each the worst over those quantities."""
    problems, figures, rhat = [], [heading], None
    with np.errstate(all="ignore"):
        if len(next(iter(draws.values()))) == 1:
            problems.append("One chain cannot show that it converged. Use chains=4.")
        else:
            worst, rhat = _worst({name: stack.rhat(x) for name, x in draws.items()}, np.argmax)
            figures.append(f"R-hat {rhat:.3f}")
            if not rhat <= MOST_RHAT:
                problems.append(
                    f"R-hat is {rhat:.3f} for {worst}, above {MOST_RHAT}: the chains disagree. Raise tune and draws."
                )
        sizes = {}
        for kind in ("bulk", "tail"):
            worst, sizes[kind] = _worst({name: stack.ess(x, kind) for name, x in draws.items()}, np.argmin)
            if not sizes[kind] >= LEAST_ESS:
                problems.append(f"The {kind} ESS is {sizes[kind]:.0f} for {worst}, under {LEAST_ESS}. Raise draws.")
    figures.append(f"ESS {min(sizes.values()):,.0f}")
    return Diagnostics(problems, ", ".join(figures), rhat, sizes["bulk"], sizes["tail"])


def _worst(figures: Mapping[str, float], pick: Callable[[Array], Any]) -> tuple[str, float]:
    """A figure that is NaN, from a chain that never moved, is the worst of all."""
    values = np.array(list(figures.values()))
    return list(figures.items())[int(pick(values))]
