"""Sources of variables and a limit state. R is computed here, draw by draw, and nowhere below."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..classical import curvature, mle
from ..classical.distribution_free import distribution_free
from ..errors import DataError, ModelError
from ..inference import stack
from ..inference.diagnostics import Diagnostics
from ..inference.direct import cubature
from ..inference.settings import Settings
from ..numerics.ops import Array
from ..problem.problem import Problem
from ..problem.spec import Frame, Spec
from ..quantities import Quantile, Quantity
from ..reliability import PROBABILITIES, Distribution, Integral, LimitState, Mixture
from ..samples import Sample
from ..sources import weights
from ..sources.fitted import Fitted, evenly
from ..sources.named import Named
from ..sources.source import Candidate, Source
from ..sources.streams import Stream
from .estimates import Estimate, Estimates, Of

_ROUGH_DRAWS = 400
_MOST_SAMPLED = 1 << 15  # draws, if each needs importance sampling
#: One candidate for each source, in the sources' order.
Choice = Sequence[Candidate]


@dataclass(frozen=True, eq=False)
class Result(Estimates):
    frame: Frame
    #: Of every variable that the frame does not specify. Each has as many draws as the settings say.
    sources: tuple[Source, ...]
    #: As the user gave them.
    settings: Settings
    stream: Stream
    #: The entry point that made it, which sets the public class and how it is shown, and never a number or a check.
    entry: Literal["fit", "assess"] = "assess"
    #: The level of the bound, and the R that is to be shown, unless others are asked for.
    prob: float = 0.95
    target: float | None = None
    #: The data as the user gave them, if the sources' samples were made from them.
    given: Mapping[str, Sample] | None = None
    #: R and the failure probability at each draw, if they are known already, as from a file.
    computed: Mapping[str, Array] | None = None

    @classmethod
    def of_model(
        cls, fitted: Fitted, settings: Settings, stream: Stream, computed: Mapping[str, Array] | None = None
    ) -> "Result":
        """From the posterior of a whole model, which has its limit state."""
        return cls(fitted.spec.frame, (Named.of(fitted, stream.seed),), settings, stream, "fit", computed=computed)

    def under(self, frame: Frame) -> "Result":
        """The same draws of the parameters, in another service or at other conditions."""
        return replace(self, frame=frame, sources=tuple(each.under(frame) for each in self.sources), computed=None)

    # The variables and their evidence

    @property
    def limit_state(self) -> LimitState:
        return self.frame.limit_state

    def danger(self, name: str) -> int:
        """-1 if low values of that variable cause failures, 1 if high ones do, and 0 if both may."""
        return self.frame.danger(name)

    @cached_property
    def source_of(self) -> dict[str, Source]:
        """By the name of each variable that is not specified, in the limit state's order."""
        found = {name: source for source in self.sources for name in source.names}
        return {name: found[name] for name in self.frame.names if name in found}

    @cached_property
    def samples(self) -> Mapping[str, Sample]:
        """Those that were fitted, by variable."""
        return {name: source.samples[name] for name, source in self.source_of.items() if name in source.samples}

    @property
    def as_given(self) -> Mapping[str, Sample]:
        """The samples as the user gave them. For paired rows and for modes these are not the ones that were fitted."""
        if self.given is None:
            return self.samples
        outside = (source for source in self.sources if source.why_no_likelihood)
        return {**self.given, **{name: sample for source in outside for name, sample in source.samples.items()}}

    @property
    def evidence(self) -> Mapping[str, Sample]:
        """The samples by every name that they have: a variable's, or that of the side whose data made the variables."""
        return {**(self.given or {}), **self.samples}

    def fits(self, name: str) -> list[tuple[float, Fitted]]:
        """The weight and posterior of each usable family of that variable, the heaviest first."""
        return [(each.weight, each.fitted) for each in self.source_of[name].usable]

    @property
    def why_no_posterior(self) -> str | None:
        """Why there is no posterior, or None."""
        return next(filter(None, (source.why_no_posterior for source in self.sources)), None)

    @property
    def versions(self) -> Mapping[str, str]:
        """Those of the libraries that made the draws."""
        return next((each.fitted.versions for source in self.sources for each in source.usable), stack.versions())

    def require_posterior(self) -> None:
        if self.why_no_posterior:
            raise ModelError(
                f"{self.why_no_posterior} There is no posterior, only the bound in .distribution_free. For more, add "
                "failures, or say what is known with knowledge=."
            )

    def require_families(self) -> None:
        self.require_posterior()
        if not self.sources:
            raise ModelError("Every variable is specified, so no family was fitted. Give data for one of them.")

    def require_likelihood(self, refusal: str) -> None:
        """Raise, beginning with those words, unless every variable that is uncertain was fitted here."""
        self.require_families()
        for source in (source for source in self.sources if source.why_no_likelihood):
            raise ModelError(
                f"{refusal}, because of the {source.names[0]}: {source.why_no_likelihood}. Do that in the model that "
                "made them, or give this variable as data."
            )

    def require_defined(self) -> None:
        """Raise if R has no meaning at some of the draws, or cannot be computed in this service."""
        if not self.why_no_posterior and not (self.spec.has_sides and self.spec.is_smooth):
            self.limit_state.require_defined(self.laws(_ROUGH_DRAWS))

    # One family for each variable

    def choices(self, *, plausible: bool = False) -> Iterator[tuple[float, Choice]]:
        """Every choice of one candidate for each source, with its weight, from the heaviest down."""
        self.require_posterior()
        lists = [source.plausible if plausible else source.usable for source in self.sources]
        for weight, places in weights.heaviest_first([[each.weight for each in options] for options in lists]):
            yield weight, [options[i] for options, i in zip(lists, places, strict=True)]

    @property
    def heaviest(self) -> Choice:
        return next(self.choices())[1]

    def families_in(self, choice: Choice) -> dict[str, str]:
        """The name of each variable's family."""
        spec = self.spec_of(choice)
        return {name: spec.variable(name).family.name for name in self.source_of}

    def only(self, choice: Choice) -> "Result":
        """The result under one choice of families."""
        if all(len(source.candidates) == 1 for source in self.sources):
            return self
        key = tuple(each.name for each in choice)
        if key not in self._chosen:
            sources = tuple(source.only(each) for source, each in zip(self.sources, choice, strict=True))
            self._chosen[key] = replace(self, sources=sources, computed=None)
        return self._chosen[key]

    @cached_property
    def _chosen(self) -> dict[tuple[str, ...], "Result"]:
        return {}

    @property
    def likeliest(self) -> "Result":
        """The result under the heaviest families. Its `draws` hold every parameter."""
        self.require_families()
        return self.only(self.heaviest)

    def spec_of(self, choice: Choice) -> Spec:
        pairs = zip(self.sources, choice, strict=True)
        return Spec.of(self.frame, {name: x.fitted.spec.variable(name) for source, x in pairs for name in source.names})

    @cached_property
    def spec(self) -> Spec:
        """The model under the heaviest families."""
        return self.spec_of(self.heaviest)

    @cached_property
    def problem(self) -> Problem:
        """That model with its data."""
        whole = [each.fitted.problem for each in self.heaviest if each.fitted.spec.limit_state.is_set]
        return whole[0] if whole else Problem(self.spec, self.samples)

    @cached_property
    def mle(self) -> mle.MLE | None:
        """The maximum-likelihood fit of that model, or None if there is neither a maximum nor a limit."""
        self.limit_state.require_reliability()
        self.require_likelihood("There is no maximum-likelihood fit")
        try:
            return curvature.fit_with_errors(self.problem, warning=False)
        except DataError:
            return None

    # The draws

    @property
    def independent(self) -> bool:
        return all(source.independent for source in self.sources)

    @property
    def integrated(self) -> bool:
        return bool(self.sources) and all(source.integrated for source in self.sources)

    @property
    def has_separate_variables(self) -> bool:
        """Whether each variable's parameters are independent of every other's."""
        return all(len(group) == 1 for source in self.sources for group in source.groups)

    @cached_property
    def is_smooth(self) -> bool:
        """Whether R is quick to find and smooth in the parameters, as it is not where it comes from sampling."""
        return self.limit_state.is_smooth(self.laws(8))

    def laws(self, count: int | None = None, *, fresh: int | None = None) -> list[Distribution]:
        """Each variable's law as tested: at each draw, at no more than `count` of them, or at so many `fresh` ones."""
        self.require_posterior()
        drawn: dict[str, Distribution] = {}
        for source in self.sources:
            drawn |= source.laws(evenly(self.size, count), fresh)
        return [drawn.get(name) or self.frame.specified[name] for name in self.frame.names]

    @cached_property
    def integral(self) -> Integral:
        """R at every draw; or in the one case that there is, if all variables are specified."""
        if self.computed is not None and self.is_smooth:
            r, q = (self.computed[name].ravel() for name in PROBABILITIES)
            return Integral(r, q, np.zeros(len(q)), "quadrature", ())
        return self.limit_state.integrate(self.laws())

    @cached_property
    def draws(self) -> Mapping[str, Array]:
        """R, the failure probability, and the parameters of each source that has one family."""
        shape = self.settings.chains, self.settings.draws
        found = dict(self.computed or zip(PROBABILITIES, (self.integral.r, self.integral.q), strict=True))
        found = {name: np.broadcast_to(np.ravel(x), self.size).reshape(shape) for name, x in found.items()}
        for source in (source for source in self.sources if len(source.usable) == 1):
            found |= source.usable[0].fitted.draws
        return found

    @property
    def stats(self) -> dict[str, Array]:
        """The sampler's statistics at each draw. A transition is as bad as its worst source's, and energies add up."""
        by_source = []
        for source in (source for source in self.sources if source.usable[0].fitted.stats):
            picks, fits = source.picks(self.size).reshape(self.settings.chains, -1), [x.fitted for x in source.usable]
            by_source.append({key: np.choose(picks, [fit.stats[key] for fit in fits]) for key in fits[0].stats})
        keys = by_source[0] if by_source else ()
        return {key: (np.sum if key == "energy" else np.max)([each[key] for each in by_source], 0) for key in keys}

    def flat(self, count: int | None = None) -> dict[str, Array]:
        """The `draws` of all chains in one row, thinned evenly to at most `count`."""
        keep = evenly(self.size, count)
        return {name: values.ravel()[keep] for name, values in self.draws.items()}

    def parameters(self, count: int | None = None) -> dict[str, Array]:
        """As `flat`, of the heaviest families' parameters alone, which needs no R."""
        return {name: x for each in self.heaviest for name, x in each.fitted.flat(count).items()}

    def evaluate(self, quantity: Quantity, count: int | None = None) -> Array:
        frame = quantity.frame_for(self.frame)
        result = self if frame is self.frame else self.under(frame)
        values = quantity.of_laws(result.limit_state, result.laws(count))
        return np.broadcast_to(values, min(count or self.size, self.size))

    def least(self, name: Of) -> float:
        if isinstance(name, Quantity):
            return name.least(self.spec)
        return 0.0 if name in PROBABILITIES else self.spec.least(name)

    def predictive_quantile(self, name: str, p: float) -> float:
        """The value below which a share `p` of a side or a variable lies, over all the draws."""
        return self.limit_state.predictive_quantile(self.laws(), name, p, independent=self.has_separate_variables)

    @property
    def shown(self) -> dict[str, Of]:
        """What a summary and ArviZ's container hold, by name."""
        shown: dict[str, Of] = {name: name for name in self.draws}
        if self.limit_state.has_reliability:
            return shown
        (role,) = self.source_of
        shares = (0.01, 0.1, 0.5) if role == "strength" else (0.5, 0.9, 0.99)
        quantiles: dict[str, Of] = {f"{role}_q{100 * p:02.0f}": Quantile(role, p) for p in shares}
        return quantiles | {name: of for name, of in shown.items() if name not in PROBABILITIES}

    @property
    def shown_draws(self) -> dict[str, Array]:
        """Their draws, each of shape (chains, draws)."""
        return {
            name: self.draws[of] if isinstance(of, str) else self.of(of).reshape(self.settings.chains, -1)
            for name, of in self.shown.items()
        }

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The worst over the sources and their plausible families."""
        if self.why_no_posterior or not self.sources:
            return Diagnostics([], "nothing was sampled")
        watched = {} if self.independent else {"R": self.draws[self.smaller]}
        found = [each for source in self.sources for each in source.diagnostics(watched)]
        worst = max((check for _, check in found), key=lambda c: (len(c.problems), c.rhat or c.grid_error or 0.0))
        if len(found) == 1 or self.independent:
            return worst
        return replace(worst, problems=[f"With {label}: {text}" for label, check in found for text in check.problems])

    # Beyond the draws

    def redraw(self, size: int) -> Mapping[str, Array]:
        found = self.limit_state.integrate(self.laws(fresh=size))
        return {name: np.broadcast_to(x, size) for name, x in zip(PROBABILITIES, (found.r, found.q), strict=True)}

    def _more(self, wanted: float) -> Mapping[str, Array] | None:
        return super()._more(wanted if self.integral.method == "quadrature" else min(wanted, _MOST_SAMPLED))

    @cached_property
    def _small_mean(self) -> Estimate:
        if self.sources:
            return super()._small_mean
        small = float(self.draws[self.smaller].flat[0])
        return Estimate(small, small * self.integral.error)

    def integrate(self, guess: float) -> tuple[float, float] | None:
        if not all(source.on_grids for source in self.sources):
            return None
        failure = self.smaller != "R"
        if self.has_separate_variables:
            return cubature.converge(lambda depth: self.limit_state.mean(self.mixtures(depth), failure=failure), guess)
        if len(self.spec.blocks) > 1 or not self.is_smooth:
            return None

        def over_the_nodes(depth: cubature.Depth) -> Array:
            nodes = cubature.nodes(self.spec.blocks[0], self.problem.likelihoods, depth, self.flat())
            return np.asarray(nodes.weights @ self.spec.reliability(nodes.values, draws=True)[failure])

        return cubature.converge(over_the_nodes, guess)

    def mixtures(self, depth: cubature.Depth | None = None) -> list[Mixture]:
        """Each variable's law averaged over families and parameters, by default as deep as the mean of R needs."""
        if depth is None and self.has_separate_variables and all(source.on_grids for source in self.sources):
            depth = next(cubature.depths(self.draws[self.smaller].mean()))
        return [
            self.source_of[name].mixture(name, depth)
            if name in self.source_of
            else [(self.frame.specified[name], np.ones((2, 1)))]
            for name in self.frame.names
        ]

    def distribution_free(self, prob: float) -> tuple[float, float]:
        """R and 1 - R at the bound that needs no family, or NaN where there is none."""
        if prob not in self._distribution_free:
            r, q = distribution_free(self.frame, self.evidence, prob)
            self._distribution_free[prob] = float(r), float(q)
        return self._distribution_free[prob]

    @cached_property
    def _distribution_free(self) -> dict[float, tuple[float, float]]:
        return {}
