"""A bound on R that needs no choice of family: `ss.assess`, its result, and `ss.load`."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from .errors import ModelError, unknown_name
from .fit import Fit
from .inference import settings
from .io import saved
from .io.files import FilePath
from .knowledge.stated import Knowledge
from .model import Model
from .problem.problem import Problem
from .reliability import ROLES
from .report import assessment_plots
from .result import analysis, framing, groups, guarding
from .result.extrapolation import extrapolation
from .result.result import Choice, Result
from .support import arguments
from .support.progress import progress
from .systems import KOutOfN
from .workflow import Workflow, announced


def assess(
    *,
    strength: Any = None,
    stress: Any = None,
    target: float | None = None,
    variables: Mapping[str, Any] | None = None,
    correlation: Mapping[tuple[str, str], float] | None = None,
    families: Sequence[Any] | Mapping[str, Any] | None = None,
    knowledge: Knowledge | Mapping[str, Knowledge] | None = None,
    priors: Mapping[str, Any] | None = None,
    known: Mapping[str, float] | None = None,
    shared: str | Iterable[str] = (),
    system: KOutOfN | None = None,
    formula: str | Sequence[str] | None = None,
    at: Mapping[str, Any] | None = None,
    paired: bool = False,
    prob: float = 0.95,
    sampler: str = "direct",
    draws: int = 1000,
    tune: int = 1000,
    chains: int = 4,
    random_seed: arguments.Seed = None,
) -> "Assessment":
    """Bound R without naming a family: fit several to each sample, weigh them, and average their posteriors.

    It checks the assumptions that the data can test, and warns of each check that fails.

    Parameters
    ----------
    strength, stress
        Each is a list of values, a sample such as `ss.Censored`, a number, a frozen SciPy distribution, or an
        expression of the `variables` such as "fy * area". The strength may be `ss.Modes`. Leave one out to get the
        other's basis and characteristic values, with no R.
    target
        An R to demonstrate. The printed result and the report then open with the verdict on it.
    variables
        By name, the variables of the expressions: each a sample, a list of values, a number, a frozen SciPy
        distribution, or a variable of an `ss.Posterior`.
    correlation
        By pairs of names, the correlation of two variables' normal scores, as in `{("dead", "live"): 0.6}`.
    families
        The candidates: a list of names, or a dict of prior odds such as `{"weibull": 3, "normal": 1}`; or a dict of
        those by side or variable. The defaults suit each side.
    knowledge
        An `ss.Knowledge` by side or variable. It need not be in a dict if only one has data.
    priors, known, shared
        As for `ss.Model`, with a variable's name in place of the side's, as in `priors={"fy_shape": prior}`. Each
        variable that they touch needs one family.
    system
        `ss.KOutOfN(k, n)`, `ss.Parallel(n)` or `ss.Series(n)`; by default one component.
    formula
        How a side or a variable depends on the columns of its table, such as "strength ~ heat + (1|lot)"; or a list
        with one for each.
    at
        The conditions at which R is stated, by column. One that varies in service is a frozen SciPy distribution.
    paired
        Whether each row of the two samples is one unit. Their ratio is then assessed, or their difference if a value is
        not positive.
    prob
        The level of the bound.
    sampler
        "direct" for independent draws in milliseconds, "nuts" or "metropolis".
    draws
        The number of draws in each chain.
    tune
        The number of tuning steps in each chain, for MCMC.
    chains
        The number of chains.
    random_seed
        A whole number or a NumPy generator. The same seed gives the same result.

    Returns
    -------
    Assessment
        Print it for the verdict, the bound and the checks.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, target=0.8, random_seed=1)
    >>> result.verdict().demonstrated
    True
    >>> variables = {"fy": [412, 398, 431, 405, 420], "area": 70, "live": [11.2, 14.8, 9.6, 12.9]}
    >>> tie = ss.assess(strength="fy * area / 1000", stress="live", variables=variables, random_seed=1)
    >>> tie.influence["doubt"].idxmax()
    'live'
    """
    prob, target = arguments.probability(prob), None if target is None else arguments.share(target, "target")
    run = settings.resolve(sampler, draws, tune, chains, random_seed)
    framed = framing.of_arguments(
        strength,
        stress,
        variables=variables,
        correlation=correlation,
        knowledge=knowledge,
        system=system,
        formula=formula,
        at=at,
        paired=paired,
    )
    if target is not None:
        framed.frame.limit_state.require_reliability()
    framed.frame.warn_if_untested()
    chosen = analysis.choose(framed, families, shared, known, priors)
    return Assessment(announced(analysis.assess(framed, chosen, run, prob, target)))


class Assessment(Workflow):
    """A posterior averaged over families. `ss.assess` and `ss.load` make it; do not call the class itself.

    Parameters
    ----------
    result
        The sources and their limit state.
    groups
        ArviZ's groups as a file held them.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
    >>> round(result.interval(kind="lower")[0], 2)
    0.93
    """

    @cached_property
    def families(self) -> Any:
        """How each candidate family fared.

        Returns
        -------
        pandas.DataFrame
            Indexed by side and family: `aicc`, `weight`, the fit test's `p_value` and a `note`. With knowledge,
            `log_evidence` sets the weight in place of `aicc`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(float(result.families.loc["strength", "weight"].sum()), 6)
        1.0
        """
        import pandas as pd

        if not self._result.sources:
            self._result.require_families()
        rows = groups.family_table(self._result)
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["side", "family"]))

    @cached_property
    def pairs(self) -> Any:
        """The answer under each pair of families, heaviest first. Where R needs sampling, under eight of them.

        Returns
        -------
        pandas.DataFrame
            `weight`, `R` and its `lower_bound`; and `failure_probability` and its `upper_bound`, which keep their
            digits near R = 1.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> len(result.pairs)
        5
        """
        import pandas as pd

        result, rows = self._result, {}
        result.require_families()
        every = list(islice(result.choices(), guarding.most_choices(result)))
        names = ROLES if set(ROLES) <= set(result.frame.names) else list(result.source_of)
        with progress(len(every), "Pairing the families") as advance:
            for weight, choice in every:
                part, families = result.only(choice), result.families_in(choice)
                key = tuple(families.get(name, "specified") for name in names)
                (r, q), _ = part.bounds(result.prob, "lower")
                rows[key] = [weight, part.estimate(), r, part.estimate(None, "failure_probability"), q]
                advance(1)
        columns = ["weight", "R", "lower_bound", "failure_probability", "upper_bound"]
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=names), columns)

    @property
    def distribution_free(self) -> float:
        """The lower bound on R that needs no family, only independent units.

        Returns
        -------
        float
            The bound at the assessment's level, or NaN where none applies.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(result.distribution_free, 3)
        0.688
        """
        return self._result.distribution_free(self._result.prob)[0]

    @property
    def extrapolation(self) -> float:
        """The share of the failure probability that arises outside the range that both samples reach.

        Returns
        -------
        float
            It is 1 if they do not overlap. It is NaN for a summary, a formula or an expression, which show no such
            range.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.extrapolation
        1.0
        """
        return extrapolation(self._result).share

    def fit(self, *, strength: str | None = None, stress: str | None = None) -> Fit[Model]:
        """The fit under one pair of families, from the draws already made.

        Parameters
        ----------
        strength, stress
            The name of a candidate; by default that side's heaviest.

        Returns
        -------
        Fit
            It is the same as `ss.Model(...).fit(...)` under those families.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.fit(strength="weibull").model.parameters
        ('strength_shape', 'strength_scale')
        """
        result = self._result
        result.limit_state.require_reliability()
        result.require_likelihood("There is no Fit")
        if result.limit_state.texts != ROLES or result.limit_state.correlations:
            raise ModelError(
                "A Fit is of one strength against one stress. For one choice of families here, assess with families=: "
                "that result has all that a Fit has."
            )
        return _fit_of(analysis.as_model(result, self._choice({"strength": strength, "stress": stress})))

    def _choice(self, named: Mapping[str, str | None]) -> Choice:
        """The families that are named, and otherwise the heaviest."""
        result = self._result
        choice = list(result.heaviest)
        for name, family in named.items():
            if name not in result.frame.names:
                raise unknown_name("variable", name, result.source_of)
            if family is None or (family == "specified" and name not in result.source_of):
                continue
            if name not in result.source_of:
                raise ModelError(f"The {name} is specified, so it has no family to choose. Leave {name}= out.")
            candidates = {each.name: each for each in result.source_of[name].candidates}
            if family not in candidates:
                raise unknown_name(f"candidate for the {name}:", family, candidates)
            if candidates[family].posterior is None:
                raise ModelError(f"The {family} family was not fitted to the {name}: {candidates[family].note}")
            choice[result.sources.index(result.source_of[name])] = candidates[family]
        return choice

    def to_pymc(self, families: Mapping[str, str] | None = None) -> Any:
        """The PyMC model under one family for each variable, to sample or to extend.

        Parameters
        ----------
        families
            By side or variable, the name of a candidate; by default its heaviest.

        Returns
        -------
        pymc.Model
            A fresh model, with `R` and `failure_probability` as Deterministic nodes.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> [each.name for each in result.to_pymc({"strength": "normal"}).free_RVs]
        ['strength_mu', 'strength_sigma']
        """
        if not isinstance(families, Mapping | None):
            raise ModelError(f'families is {families!r:.60}. Give one for each variable, as in {{"fy": "weibull"}}.')
        result = self._result
        result.require_likelihood("There is no PyMC model")
        problem = Problem(result.spec_of(self._choice(families or {})), result.samples)
        from .inference.graph import model as pymc_model  # loads PyMC

        return pymc_model.build(problem)

    def plot_families(self, *, unit: str | None = None, title: str | None = None) -> Any:
        """A probability plot of each side's data, with every candidate.

        Parameters
        ----------
        unit
            The data's unit, for the labels.
        title
            A title in place of the usual one. It is shown as plain text.

        Returns
        -------
        numpy.ndarray
            The axes of the panels.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> axes = result.plot_families(unit="kN")
        """
        return assessment_plots.probability(self._result, unit, title)

    def plot_pairs(self, *, title: str | None = None, ax: Any = None) -> Any:
        """A forest plot of the heaviest pairs' failure probabilities, under their average.

        Parameters
        ----------
        title
            A title in place of the usual one. It is shown as plain text.
        ax
            The matplotlib axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ax = result.plot_pairs()
        """
        return assessment_plots.pairs(self._result, title, ax)

    def plot_tails(self, *, unit: str | None = None, title: str | None = None, ax: Any = None) -> Any:
        """The two tails on a log scale, with the data and the loads from which the failures come.

        Parameters
        ----------
        unit
            The data's unit, for the labels.
        title
            A title in place of the usual one. It is shown as plain text.
        ax
            The matplotlib axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ax = result.plot_tails()
        """
        return assessment_plots.tails(self._result, unit, title, ax)


def load(path: FilePath) -> Any:
    """Open a fit or an assessment that `save` wrote. It can do all that a fresh one does.

    Parameters
    ----------
    path
        The file. Every earlier release's files open too.

    Returns
    -------
    Fit or Assessment
        Whichever was saved.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
    >>> ss.load(result.save("bracket.nc")).random_seed
    1
    """
    result, kept = saved.load(path)
    return _fit_of(result, kept) if result.entry == "fit" else Assessment(result, kept)


def _fit_of(result: Result, kept: Mapping[str, Any] | None = None) -> Fit[Model]:
    return Fit(Model._of(result.spec), result, kept)
