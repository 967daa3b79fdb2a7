"""The questions that a fit and an assessment answer alike."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from . import losses
from .checks import registry
from .checks.record import Check, NotChecked
from .checks.verdict import Verdict, decide
from .errors import ModelError, unknown_name, warn
from .inference.diagnostics import Diagnostics
from .plots import Plots
from .quantities import Quantity, basis_of
from .reliability import PROBABILITIES, ROLES
from .report import answer
from .result import guarding, influence
from .result.estimates import ROUGH, Of
from .result.result import Result
from .support import arguments, formatting
from .systems import KOutOfN

_NO_SURVIVORS = 1e-6


class Questions(Plots):
    """What an engineer asks of any result."""

    def __init__(self, result: Result, groups: Mapping[str, Any] | None = None) -> None:
        self._result, self._groups = result, groups

    def _with(self, result: Result) -> Self:
        """One of the same class for another result, with nothing kept that was computed from this one."""
        other = copy.copy(self)
        for cached in [name for name in vars(other) if not name.startswith("_")]:
            del vars(other)[cached]
        other._result, other._groups = result, None
        return other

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
        return self._result.settings.random_seed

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
        fit = self._result
        estimate = fit.estimate(loss, of)
        if loss is None and of in PROBABILITIES:
            if (mean := fit.mean(of)).relative_error > ROUGH:
                warn(f"This estimate of {of} is rough at best. Quote an interval. {answer.too_few(fit, 'mean', mean)}")
        elif losses.is_fragile(fit.of(of), loss):
            warn(f"This estimate of {of} rests on a few extreme draws, so it is rough at best. Quote an interval.")
        return estimate

    def interval(
        self, prob: float | None = None, kind: str = "hdi", *, of: Of = "R", guarded: bool = False
    ) -> tuple[float, float]:
        """A credible interval, or a one-sided bound.

        Where no family could be fitted, the cautious one-sided bound is the distribution-free one.

        Parameters
        ----------
        prob
            The probability that it holds; by default 0.95, or the level given to `ss.assess`.
        kind
            "hdi" for the shortest interval, "eti" for equal tails, or "lower" or "upper" for a one-sided bound.
        of
            The quantity: "R", "failure_probability", "reliability_index", `ss.Quantile(side, p)`,
            `ss.LoadFactor(target)`, `ss.Required(name, target)`, or a parameter of a variable that has one family.
        guarded
            Give the most cautious bound over the plausible families, in place of their average's.

        Returns
        -------
        tuple of float
            The two ends. With `kind="lower"` they are the bound and the most that the quantity can be.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(result.interval(kind="lower")[0], 2)
        0.93
        """
        result, prob = self._result, self._prob(prob)
        if result.why_no_posterior and (of, kind) in (("R", "lower"), ("failure_probability", "upper")):
            r, q = result.distribution_free(prob)
            return (r, 1.0) if of == "R" else (0.0, q)
        lower, upper = result.interval(prob, kind, of)
        if guarded:
            bound = guarding.guarded(result, prob, kind, of)[0].value
            lower, upper = (bound, upper) if kind == "lower" else (lower, bound)
        if isinstance(of, Quantity):
            of.warn_about(result.frame, upper if kind == "upper" else lower)
        return lower, upper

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

        return pd.DataFrame(registry.run(self._result, self._result.prob), columns=Check._fields)

    @property
    def not_checked(self) -> Any:
        """The checks that should apply and could not run. None of them is ever shown as good.

        Returns
        -------
        pandas.DataFrame
            A row for each check and variable: `check`, `side` and `reason`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=ss.Summary(10.6, 1.3, 12), stress=6, families=["normal"], random_seed=1)
        >>> "order" in set(result.not_checked["check"])
        True
        """
        import pandas as pd

        return pd.DataFrame(registry.not_checked(self._result, self._result.prob), columns=NotChecked._fields)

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
        return decide(self._result, target, self._prob(prob))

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
        return self._result.chance(target).value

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
        return self._result.predictive_quantile(name, p)

    def _subject(self, of: str | None) -> tuple[str, int]:
        """The side or variable that a design value is of, and its danger."""
        result = self._result
        if of is None:
            of = "strength" if result.limit_state.has_reliability else next(iter(result.source_of))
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

        names = pd.Index(self._result.frame.names, name="variable")
        return pd.DataFrame(influence.of(self._result)._asdict(), names)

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
        frame = self._result.frame if conditions is None else self._result.frame.at(conditions)
        state = frame.limit_state.then(
            loads=loads, size=size, stress_factor=stress_factor, proof_load=proof_load, system=system
        )
        result = self._result.under(replace(frame, limit_state=state))
        result.require_defined()
        if conditions is not None:
            frame.warn_if_untested()
        if proof_load is not None and not result.why_no_posterior:
            _require_survivors(result)
        return self._with(result)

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
        return self._result.diagnostics

    def _prob(self, prob: float | None) -> float:
        return self._result.prob if prob is None else arguments.probability(prob)

    def _seed(self, random_seed: arguments.Seed) -> int:
        # Offset, so that a check does not reuse the very noise that made the draws.
        return self.random_seed + 1 if random_seed is None else arguments.seed(random_seed)


def _require_survivors(result: Result) -> None:
    """Raise if the proof load is so high that it must be a slip, such as one of the unit."""
    proof_load = result.limit_state.service.proof_load
    assert proof_load is not None
    untested = result.limit_state.with_service(replace(result.limit_state.service.of_one_unit(), proof_load=None))
    laws = result.laws(200)
    share = float(np.median(untested.share_above(laws, proof_load)))
    if share < _NO_SURVIVORS:
        middle = np.median(untested.quantile(laws, "strength", 0.5))
        raise ModelError(
            f"Nothing survives a proof load of {proof_load:g}: the share that would is "
            f"{formatting.chance(share, 0)}, as the median strength is {middle:.4g}. Lower proof_load, and "
            "check its unit."
        )
