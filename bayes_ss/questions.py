"""The questions that a fit and an assessment answer alike."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from . import losses
from .checks import registry
from .checks.record import Check
from .checks.verdict import Verdict, decide
from .errors import ModelError, unknown_name, warn
from .inference import influence, stack
from .inference.diagnostics import Diagnostics
from .inference.estimates import PROBABILITIES, ROUGH, Of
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
        """The seed that reproduces these draws.

        Returns
        -------
        int
            The seed that was given, or the one that was made.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.random_seed
        1
        """
        return self._posterior.settings.random_seed

    def estimate(self, loss: losses.Loss | None = None, *, of: Of = "R") -> float:
        """The posterior mean, or the Bayes estimate under another loss.

        Near R = 1 a few extreme draws carry the mean, so quote a bound from `interval` instead.

        Parameters
        ----------
        loss
            `ss.Linex(c)` or `ss.Entropy(q)`; by default squared error, which gives the mean.
        of
            The quantity: "R", "failure_probability", "reliability_index", `ss.Quantile(side, p)`,
            `ss.LoadFactor(target)`, `ss.Required(name, target)`, or the name of one of a fit's parameters.

        Returns
        -------
        float
            The estimate. A warning says if it is rough.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(result.estimate(), 2)
        0.98
        """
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
        """A credible interval, or a one-sided bound.

        Parameters
        ----------
        prob
            The probability that an interval or a bound holds.
        kind
            "hdi" for the shortest interval, "eti" for equal tails, or "lower" or "upper" for a one-sided bound.
        of
            The quantity: "R", "failure_probability", "reliability_index", `ss.Quantile(side, p)`,
            `ss.LoadFactor(target)`, `ss.Required(name, target)`, or the name of one of a fit's parameters.
        guarded
            Give the most cautious bound over the plausible families, in place of their average's.

        Returns
        -------
        tuple of float
            The two ends. With `kind="lower"` they are the bound and the most that the quantity can be.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> round(fit.interval(kind="lower")[0], 2)
        0.95
        """
        lower, upper = self._posterior.interval(prob, kind, of)
        if not guarded:
            return lower, upper
        bound = self._posterior.guarded(prob, kind, of)[0].value
        return (bound, upper) if kind == "lower" else (lower, bound)

    @property
    def checks(self) -> Any:
        """What each check of the assumptions found.

        Returns
        -------
        pandas.DataFrame
            A row for each finding: `check`, `side`, `grade` and `text`. A grade of "bad" withholds the verdict, and
            "caution" is a reservation.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> set(result.checks["grade"])
        {'good'}
        """
        import pandas as pd

        return pd.DataFrame(registry.run(self._posterior, self._posterior.prob), columns=Check._fields)

    def verdict(self, target: float | None = None, *, prob: float | None = None) -> Verdict:
        """Whether R is demonstrated to reach a target: the bound must reach it, and no check may be bad.

        Parameters
        ----------
        target
            The R to be shown; by default the one given to `ss.assess`.
        prob
            The level of the bound; by default an assessment's own, or 0.95.

        Returns
        -------
        Verdict
            It has `.demonstrated`, the `.reservations` as sentences, and the whole `.text`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.verdict(0.8).demonstrated, result.verdict(0.999).demonstrated
        (True, False)
        """
        target = self._target(target)
        if target is None:
            raise ModelError("There is no target to give a verdict on. Name one, as in verdict(0.999).")
        return decide(self._posterior, target, self._prob(prob))

    def probability(self, target: float) -> float:
        """The posterior probability that R is at least a target.

        Parameters
        ----------
        target
            The R in question.

        Returns
        -------
        float
            The probability. It takes no account of the checks, as `verdict` does.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(result.probability(0.99), 1)
        0.7
        """
        return self._posterior.chance(target).value

    def basis(self, kind: str, *, of: str | None = None, guarded: bool = False) -> float:
        """The A- or B-basis value, which 99% or 90% of units exceed, with probability 95%.

        For a load it is the value that so many loads stay below. For a system it is that of one component.

        Parameters
        ----------
        kind
            "A" or "B".
        of
            "strength", "stress" or the name of a variable; by default the strength, or the side that was assessed
            alone.
        guarded
            Give the most cautious bound over the plausible families, in place of their average's.

        Returns
        -------
        float
            The value, in the data's unit.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> round(fit.basis("B"), 1)
        6.8
        """
        quantile, side = basis_of(kind, *self._subject(of))
        return self.interval(0.95, side, of=quantile, guarded=guarded)[side == "upper"]

    def characteristic(self, p: float | None = None, *, of: str | None = None) -> float:
        """The characteristic value: a quantile of the posterior predictive law.

        The manual's page on decisions says where this agrees with EN 1990, Annex D, and where it does not.

        Parameters
        ----------
        p
            By default 0.05 for a strength, and 0.95 for a load.
        of
            "strength", "stress" or the name of a variable; by default the strength, or the side that was assessed
            alone.

        Returns
        -------
        float
            The value below which one more unit falls with probability `p`, given the data.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> round(fit.characteristic(), 1)
        7.6
        """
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
        """Which variable causes the failures, and which should be tested next.

        Returns
        -------
        pandas.DataFrame
            A row for each variable. `scatter` is its share of the margin's variance where failures arise. `doubt` is
            its share of the posterior variance of the reliability index, which more tests of it could remove.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> pulls, loads = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], [4.9, 4.2, 5.8, 7.3]
        >>> result = ss.assess(strength=pulls, stress=loads, families=["normal"], random_seed=1)
        >>> result.influence["doubt"].idxmax()
        'stress'
        """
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
        """The same posterior in other service, with no refit. A second `at` builds on the first.

        Parameters
        ----------
        conditions
            New values by name: of a formula's columns, or of constants and other specified variables.
        loads
            The stress is the worst of this many independent loads, or periods of peaks. It need not be whole. With
            variables, give it by name, as in `{"wind": 50}`.
        size
            The part is this many times the size of the specimens, and as strong as its weakest piece. With variables,
            give it by name.
        stress_factor
            The stress is multiplied by this.
        proof_load
            Only components that survived this load, unharmed, go into service.
        system
            Another system of the same components.

        Returns
        -------
        Fit or Assessment
            A new result of the same kind, which prints, reports and saves with that service stated.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> pulls, loads = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], [4.9, 4.2, 5.8, 7.3]
        >>> result = ss.assess(strength=pulls, stress=loads, families=["normal"], random_seed=1)
        >>> result.at(loads=50).estimate() < result.estimate()
        True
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
        """Whether the draws can be trusted to represent the posterior.

        Returns
        -------
        Diagnostics
            It has `.ok`, the `.problems` with their remedies, and figures such as `.rhat` where the sampler has them.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.diagnostics().ok
        True
        """
        return self._posterior.diagnostics

    def save(self, path: FilePath) -> Path:
        """Write one netCDF file, which `ss.load` and ArviZ open.

        Parameters
        ----------
        path
            The file to write. It is written whole or not at all.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ss.load(result.save("bracket.nc")).estimate() == result.estimate()
        True
        """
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
