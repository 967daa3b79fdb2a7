"""The questions that a fit and an assessment answer alike."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from . import losses
from .bayes import influence, stack
from .bayes.diagnostics import Diagnostics
from .bayes.estimates import PROBABILITIES, ROUGH, Of
from .checks import registry
from .checks.record import Check
from .checks.verdict import Verdict, decide
from .errors import ModelError, unknown_name, warn
from .io import saved
from .io.files import FilePath
from .numerics.ops import NUMPY, Point, quiet
from .plots import Plots
from .problem.spec import ROLES, Frame, Spec
from .quantities import Quantile, Quantity, basis_of
from .report import answer
from .support import arguments, formatting
from .systems import KOutOfN

_NO_SURVIVORS = 1e-6


class Questions(Plots, ABC):
    """What a fit and an assessment have in common."""

    @property
    @abstractmethod
    def idata(self) -> Any: ...

    @abstractmethod
    def _under(self, frame: Frame) -> Self:
        """The same draws in another service, or at other conditions."""

    @property
    def random_seed(self) -> int:
        """The seed that reproduces these draws."""
        return self._posterior.settings.random_seed

    def estimate(self, loss: losses.Loss | None = None, *, of: Of = "R") -> float:
        """The Bayes estimate: the posterior mean, or under `ss.Linex(c)` or `ss.Entropy(q)`."""
        fit = self._posterior
        estimate = fit.estimate(loss, of)
        if loss is None and of in PROBABILITIES:
            if (mean := fit.mean(of)).relative_error > ROUGH:
                warn(f"This estimate of {of} is rough at best. Quote an interval. {answer.too_few(fit, 'mean', mean)}")
        elif losses.is_fragile(fit.of(of), loss):
            warn(f"This estimate of {of} rests on a few extreme draws, so it is rough at best. Quote an interval.")
        return estimate

    def interval(
        self, prob: float = 0.95, kind: str = "hdi", *, of: Of = "R", guarded: bool = False
    ) -> tuple[float, float]:
        """A credible interval: "hdi" (the shortest), "eti" (equal tails), or one-sided as "lower" or "upper".

        `kind="lower"` gives `(bound, 1.0)`. A `guarded` bound is the most cautious over the plausible families.
        """
        lower, upper = self._posterior.interval(prob, kind, of)
        if not guarded:
            return lower, upper
        bound = self._posterior.guarded(prob, kind, of)[0].value
        return (bound, upper) if kind == "lower" else (lower, bound)

    @property
    def checks(self) -> Any:
        """A DataFrame of what each check found: `check`, `side`, `grade` ("good", "caution" or "bad") and `text`."""
        import pandas as pd

        return pd.DataFrame(registry.run(self._posterior, self._posterior.prob), columns=Check._fields)

    def verdict(self, target: float | None = None, *, prob: float | None = None) -> Verdict:
        """Whether R is demonstrated to reach the target: `.demonstrated`, `.reservations` and `.text`."""
        target = self._target(target)
        if target is None:
            raise ModelError("There is no target to give a verdict on. Name one, as in verdict(0.999).")
        return decide(self._posterior, target, self._prob(prob))

    def probability(self, target: float) -> float:
        """The posterior probability that R is at least `target`."""
        return self._posterior.chance(target).value

    def basis(self, kind: str, *, of: str | None = None, guarded: bool = False) -> float:
        """The "A" or "B" basis value: the 95% lower bound on the 1% or 10% quantile of one component's strength."""
        quantile, side = basis_of(kind, *self._subject(of))
        return self.interval(0.95, side, of=quantile, guarded=guarded)[side == "upper"]

    def characteristic(self, p: float | None = None, *, of: str | None = None) -> float:
        """The quantile of the posterior predictive strength."""
        name, danger = self._subject(of)
        p = (0.95 if danger > 0 else 0.05) if p is None else arguments.share(p, "p")
        return self._posterior.limit_state.predictive_quantile(self._posterior.laws(), name, p)

    def _subject(self, of: str | None) -> tuple[str, int]:
        """The side or variable that a design value is of, and its danger."""
        result = self._posterior
        if of is None:
            of = "strength" if result.limit_state.has_reliability else next(iter(result.samples))
        names = dict.fromkeys([*ROLES, *result.frame.names])
        if not isinstance(of, str) or of not in names:
            raise unknown_name("side or variable", of, names)
        return of, result.danger(of)

    @property
    def influence(self) -> Any:
        """A DataFrame indexed by variable, with its `scatter` and its `doubt`."""
        import pandas as pd

        names = pd.Index(self._posterior.frame.names, name="variable")
        return pd.DataFrame(influence.of(self._posterior)._asdict(), names)

    def at(
        self,
        conditions: Mapping[str, Any] | None = None,
        *,
        loads: float | Mapping[str, float] = 1,
        size: float | Mapping[str, float] = 1,
        stress_factor: float = 1,
        proof_load: float | None = None,
        system: KOutOfN | None = None,
    ) -> Self:
        """The same draws in other service, with no refit. A second `at` builds on the first.

        Parameters
        ----------
        conditions
            For a model with a formula: the values of its columns at which R is stated.
        loads
            The stress is the worst of this many independent loads.
        stress_factor
            The stress is multiplied by this.
        proof_load
            Only components that survived this load, unharmed, go into service.
        system
            Another system of the same components.
        """
        frame = self._posterior.frame if conditions is None else self._posterior.frame.at(conditions)
        state = frame.limit_state.then(
            loads=loads, size=size, stress_factor=stress_factor, proof_load=proof_load, system=system
        )
        result = self._under(replace(frame, limit_state=state))
        if conditions is not None:
            frame.warn_if_untested()
        if proof_load is not None and not result._posterior.why_no_posterior:
            self._require_survivors(result, state.service.proof_load)
        return result

    def _require_survivors(self, tested: Self, proof_load: float) -> None:
        share = float(np.median(tested._posterior.evaluate(_Surviving(proof_load), 1_000)))
        if share < _NO_SURVIVORS:
            middle = np.median(self._posterior.evaluate(Quantile("strength", 0.5), 1_000))
            raise ModelError(
                f"Nothing survives a proof load of {proof_load:g}: the share that would is "
                f"{formatting.chance(share, 0)}, as the median strength is {middle:.4g}. Lower proof_load, and "
                "check its unit."
            )

    def diagnostics(self) -> Diagnostics:
        """The verdict on the sampling: `.ok`, and `.problems`, each with its remedy."""
        return self._posterior.diagnostics

    def save(self, path: FilePath) -> Path:
        """Write one netCDF file, for `ss.load` and for ArviZ. A failure leaves an earlier file whole."""
        return saved.save(self._posterior, {} if self._posterior.why_no_posterior else stack.groups(self.idata), path)

    def _prob(self, prob: float | None) -> float:
        return self._posterior.prob if prob is None else arguments.probability(prob)

    def _seed(self, random_seed: arguments.Seed) -> int:
        # Offset, so that a check does not reuse the very noise that made the draws.
        return self.random_seed + 1 if random_seed is None else arguments.seed(random_seed)


@dataclass(frozen=True)
class _Surviving(Quantity):
    load: float

    @quiet
    def at(self, spec: Spec, values: Mapping[str, Any]) -> Any:
        family, params = spec.strength.law(values)
        return np.exp(family.logsf(NUMPY, Point(np.array([self.load])), *params))
