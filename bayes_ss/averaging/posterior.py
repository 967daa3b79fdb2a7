"""A posterior averaged over families. Each variable is fitted once for each family, and the draws are then joined."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..classical import goodness
from ..errors import ModelError
from ..families.by_draw import by_draw
from ..inference.diagnostics import Diagnostics
from ..inference.direct import cubature
from ..inference.estimates import PROBABILITIES, Estimate, Of, PosteriorDraws
from ..inference.posterior import Posterior
from ..inference.settings import Settings
from ..numerics import sobol
from ..numerics.ops import Array
from ..problem.problem import Problem
from ..problem.spec import Frame, Parameter, Spec, Variable
from ..quantities import Quantity
from ..reliability import interference
from ..reliability.batches import Distribution
from ..reliability.interference import AverageLaw
from ..reliability.two_sides import TwoSides
from ..samples import Sample
from ..support.progress import progress
from . import weights
from .candidates import Candidate, why_none_is_usable

PLAUSIBLE = 0.02  # the least weight of a family that is worth a mention
_OVERLAP_DRAWS = 400
_ROUGH_DRAWS = 1_000
_FIRST_HEAT, _FINALISTS = 120, 3  # draws for every choice of families, and the choices kept at each end

#: A candidate for each variable that has data, by its name.
Choice = Mapping[str, Candidate]
Values = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class AveragedPosterior(PosteriorDraws):
    frame: Frame
    samples: Mapping[str, Sample]
    candidates: Mapping[str, Sequence[Candidate]]
    settings: Settings
    #: The level of the bound, and the R that is to be shown, as they were asked for.
    prob: float = 0.95
    target: float | None = None
    #: The data as the user gave them, where `samples` were made from them.
    given: Mapping[str, Sample] | None = None
    #: How many choices of families a table lists, if not all.
    most_shown: ClassVar[int | None] = None

    @property
    def why_no_posterior(self) -> str | None:
        for name in self.candidates:
            if not self.usable(name):
                return why_none_is_usable(name, self.candidates[name], self.samples[name])
        return None

    def usable(self, name: str) -> list[Candidate]:
        """The variable's candidates that have a posterior, the heaviest first."""
        return sorted((each for each in self.candidates[name] if each.posterior), key=lambda each: -each.weight)

    def plausible(self, name: str) -> list[Candidate]:
        return [each for i, each in enumerate(self.usable(name)) if not i or each.weight >= PLAUSIBLE]

    def fits(self, name: str) -> list[tuple[float, Posterior]]:
        return [(each.weight, each.fitted) for each in self.usable(name)]

    def choices(self, *, plausible: bool = False) -> Iterator[tuple[float, Choice]]:
        """Every choice of one family for each variable, with its weight, from the heaviest down."""
        self.require_posterior()
        lists = [self.plausible(name) if plausible else self.usable(name) for name in self.candidates]
        for weight, places in weights.heaviest_first([[each.weight for each in own] for own in lists]):
            yield weight, {name: own[i] for name, own, i in zip(self.candidates, lists, places, strict=True)}

    def require_posterior(self) -> None:
        if self.why_no_posterior:
            raise ModelError(
                f"{self.why_no_posterior} There is no posterior, only the bound in .distribution_free. For more, add "
                "failures, or say what is known with knowledge=."
            )

    def require_defined(self) -> None:
        """Raise if R has no meaning at some of the draws."""

    @property
    def heaviest(self) -> Choice:
        return next(self.choices())[1]

    def spec_of(self, choice: Choice) -> Spec:
        return Spec.of(self.frame, {name: each.fitted.spec.variable(name) for name, each in choice.items()})

    def part(self, choice: Choice) -> Posterior:
        """The posterior under one choice of families."""
        key = tuple(each.name for each in choice.values())
        if key not in self._parts:
            fits, spec = [each.fitted for each in choice.values()], self.spec_of(choice)
            errors = [each.grid_error for each in fits if each.grid_error is not None]
            self._parts[key] = Posterior(
                Problem(spec, self.samples),
                {name: x for each in fits for name, x in each.draws.items()},
                self.settings,
                # A transition is as bad as its worst variable's, and the variables' energies add up.
                {k: (np.sum if k == "energy" else np.max)([each.stats[k] for each in fits], 0) for k in fits[0].stats},
                sum(errors) if errors else None,
                all(each.pointwise for each in fits),
                fits[0].saved_versions,
                tuple(caveat for each in fits for caveat in each.caveats),
                all(each.integrated for each in fits) and isinstance(self.limit_state, TwoSides),
            ).under(self.frame)
        return self._parts[key]

    def only(self, choice: Choice) -> PosteriorDraws:
        """What answers questions under one choice of families."""
        return self.part(choice)

    @cached_property
    def _parts(self) -> dict[tuple[str, ...], Posterior]:
        return {}

    @cached_property
    def parts(self) -> list[tuple[float, Posterior]]:
        return [(weight, self.part(choice)) for weight, choice in self.choices() if weight > 1e-6]

    @property
    def likeliest(self) -> Posterior:
        if not self.candidates:
            raise ModelError("Every variable is specified, so no family was fitted. Give one of them data.")
        return self.part(self.heaviest)

    @cached_property
    def spec(self) -> Spec:
        return self.spec_of(self.heaviest)

    @property
    def integrated(self) -> bool:  # type: ignore[override]
        return all(fit.integrated for name in self.candidates for _, fit in self.fits(name))

    @property
    def names(self) -> list[str]:
        return [*PROBABILITIES, "reliability_index"]

    def rough_quantiles(self, level: float, of: Of = "failure_probability") -> list[tuple[float, Choice]]:
        """That posterior quantile under plausible choices of families, least first, from enough draws to rank them.

        The least and the greatest are among those given.
        """
        if (level, of) not in self._rough:
            choices = self._contenders()
            if self.frame.designs and len(choices) > 2 * _FINALISTS:  # a draw costs an integral over batches too
                heat = [choice for _, choice in self._ranked(choices, level, of, _FIRST_HEAT)]
                choices = heat[:_FINALISTS] + heat[-_FINALISTS:]
            self._rough[level, of] = self._ranked(choices, level, of, _ROUGH_DRAWS // (2 if self.frame.designs else 1))
        return self._rough[level, of]

    def _ranked(self, choices: Sequence[Choice], level: float, of: Of, draws: int) -> list[tuple[float, Choice]]:
        ranked = []
        with progress(len(choices), "Pairing the families") as advance:
            for choice in choices:
                values = {key: x for each in choice.values() for key, x in each.fitted.flat(draws).items()}
                spec = self.spec_of(choice)
                x = of.at(spec, values) if isinstance(of, Quantity) else spec.reliability(values, draws=True)[1]
                ranked.append((float(np.quantile(x, level, method="nearest")), choice))
                advance(1)
        return sorted(ranked, key=lambda each: each[0])

    def _contenders(self) -> list[Choice]:
        """The plausible choices of families among which the best and the worst are sought."""
        return [choice for _, choice in self.choices(plausible=True)]

    @cached_property
    def _rough(self) -> dict[tuple[float, Of], list[tuple[float, Choice]]]:
        return {}

    def guarded(self, prob: float, kind: str, of: Of = "R") -> tuple[Estimate, Mapping[str, str]]:
        own, _ = super().guarded(prob, kind, of)
        if all(len(self.plausible(name)) == 1 for name in self.candidates):
            return own, {}
        ranked_by = of if isinstance(of, Quantity) else "failure_probability"
        highest = (kind == "upper") == (ranked_by == of)
        ranked = self.rough_quantiles(prob if highest else 1 - prob, ranked_by)
        found: list[tuple[Estimate, Mapping[str, str]]] = [(own, {})]
        for _, choice in ranked[-2:] if highest else ranked[:2]:  # the rough ranks may have the first two swapped
            end = self.only(choice).guarded(prob, kind, of)[0]
            found.append((end, {name: each.name for name, each in choice.items()}))
        return (min if kind == "lower" else max)(found, key=lambda each: each[0].value)

    @cached_property
    def draws(self) -> Values:  # type: ignore[override]
        return {name: x.reshape(self.settings.chains, -1) for name, x in self._mix(self.size, fresh=False).items()}

    def redraw(self, size: int) -> Values:
        return self._mix(size, fresh=True)

    def _mix(self, size: int, *, fresh: bool) -> Values:
        result = np.empty((2, size))
        with progress(size, "Computing R") as advance:
            for spec, rows, values in self._batches(size, fresh=fresh):
                result[:, rows] = spec.reliability(values, draws=True)
                advance(len(rows))
        return dict(zip(PROBABILITIES, result, strict=True))

    def evaluate(self, quantity: Quantity, count: int | None = None) -> Array:
        result = np.empty(min(count or self.size, self.size))
        for spec, rows, values in self._batches(self.size, keep=self.thinned(count)):
            result[rows] = quantity.at(spec, values)
        return result

    def laws(self, count: int | None = None) -> list[Distribution]:
        spec, values = self._by_draw(self.size, keep=self.thinned(count))
        return spec.laws(values)

    def _by_draw(self, size: int, *, fresh: bool = False, keep: Array | slice = slice(None)) -> tuple[Spec, Values]:
        """All the draws as one model, in which each variable's family is one more parameter."""
        self.require_posterior()
        variables, values = {}, dict[str, Array]()
        for name, picks in self.picks(size).items():
            used, places = np.unique(picks[keep], return_inverse=True)
            laws = []
            for each in (self.usable(name)[i] for i in used):
                draws = each.fitted.redraw(size) if fresh else each.fitted.flat()
                laws.append(each.fitted.spec.variable(name).law({key: x[keep] for key, x in draws.items()}))
            family, params = by_draw(laws, places)
            parameters = tuple(Parameter(f"{name}[{i}]", str(i), positive=False) for i in range(len(params)))
            variables[name] = Variable(name, family, parameters)
            values |= {p.name: np.broadcast_to(x, places.shape) for p, x in zip(parameters, params, strict=True)}
        return Spec.of(self.frame, variables), values

    def picks(self, size: int) -> dict[str, Array]:
        """For each variable and draw, the family's place among the usable ones."""
        stream, picks = sobol.Stream(size, np.random.default_rng(self.settings.random_seed)), {}
        for name in self.candidates:
            edges = np.cumsum([each.weight for each in self.usable(name)])[:-1]
            picks[name] = np.searchsorted(edges, stream[sobol.for_family(self.frame.place(name))])
        return picks

    def _batches(
        self, size: int, *, fresh: bool = False, keep: Array | slice = slice(None)
    ) -> Iterator[tuple[Spec, Array, Values]]:
        """Each choice of families that was picked: its model, the places of its draws, and its parameters there."""
        picks, drawn = self.picks(size), dict[tuple[str, str], Values]()
        picked = {
            (name, each.name): picks[name][keep] == i for name in picks for i, each in enumerate(self.usable(name))
        }
        for _, choice in self.choices():
            rows = np.flatnonzero(np.all([picked[name, each.name] for name, each in choice.items()], 0))
            if not len(rows):
                continue
            values: dict[str, Array] = {}
            for name, each in choice.items():
                if (name, each.name) not in drawn:
                    drawn[name, each.name] = each.fitted.redraw(size) if fresh else each.fitted.flat()
                values |= {key: x[keep][rows] for key, x in drawn[name, each.name].items()}
            yield self.spec_of(choice), rows, values

    def integrate(self, guess: float) -> tuple[float, float] | None:
        if not self._on_grids:
            return None
        order = self.frame.names if self.smaller != "R" else self.frame.names[::-1]
        return cubature.converge(lambda at: interference.probability(*(self._average(r, at) for r in order)), guess)

    @cached_property
    def _on_grids(self) -> bool:
        fits = (fit for name in self.candidates for _, fit in self.fits(name))
        return self.integrated and all(cubature.applies(fit.problem) for fit in fits)

    def predictive(self, name: str) -> AverageLaw:
        """The variable's law in service, averaged over families and parameters."""
        return self._average(name, next(cubature.depths(self.draws[self.smaller].mean())) if self._on_grids else None)

    def _average(self, name: str, depth: cubature.Depth | None) -> AverageLaw:
        if name not in self.candidates:
            return AverageLaw([(self.spec.law(name, {}), np.ones((2, 1)))])
        if (name, depth) not in self._averages:
            shares = []
            for weight, fit in self.fits(name):
                spec = self.spec.with_variables({name: fit.spec.variable(name)})
                if depth is None:
                    columns = spec.law(name, fit.flat(_OVERLAP_DRAWS))
                    count = columns.params.shape[1]
                    shares.append((weight, AverageLaw([(columns, np.full((2, count), 1 / count))])))
                elif weight > np.exp(-depth.drop):
                    shares.append((weight, cubature.average(spec, name, fit.problem.likelihoods, depth, fit.flat())))
            self._averages[name, depth] = AverageLaw.mixed(shares)
        return self._averages[name, depth]

    @cached_property
    def _averages(self) -> dict[tuple[str, cubature.Depth | None], AverageLaw]:
        return {}

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The worst over the plausible families."""
        if self.why_no_posterior or not self.candidates:
            return Diagnostics([], "nothing was sampled")
        found = [
            (f"{each.name} for the {name}", each.fitted.diagnostics)
            for name in self.candidates
            for each in self.plausible(name)
        ]
        worst = max((check for _, check in found), key=lambda c: (len(c.problems), c.rhat or c.grid_error or 0.0))
        problems = [f"With {label}: {problem}" for label, check in found for problem in check.problems]
        return replace(worst, problems=worst.problems if self.settings.method.independent else problems)

    @cached_property
    def table(self) -> dict[tuple[str, str], dict[str, Any]]:
        """By variable and family: the score, the weight, the fit test's p-value, and a note."""
        rows = {}
        with progress(sum(map(len, self.candidates.values())), "Testing the families") as advance:
            for name, candidates in self.candidates.items():
                for each in candidates:
                    p, note = np.nan, each.note
                    if each.posterior is not None:
                        found = goodness.screen(each.posterior.data_alone, self.settings.random_seed + 1, quick=False)
                        p, note = found[name].p_value, "; ".join(filter(None, [note, found[name].note]))
                    score = each.aicc if each.posterior else np.nan
                    rows[name, each.name] = {"aicc": score, "weight": each.weight, "p_value": p, "note": note}
                    if self.frame.knowledge:
                        rows[name, each.name]["log_evidence"] = each.log_evidence
                    advance(1)
        return rows

    def under(self, frame: Frame) -> Self:
        def restated(name: str, each: Candidate) -> Candidate:
            if each.posterior is None or name not in frame.designs:
                return each
            own = each.posterior.frame
            return each._replace(posterior=each.posterior.under(own.at(_conditions_for(own, frame, name))))

        candidates = {name: [restated(name, each) for each in own] for name, own in self.candidates.items()}
        return replace(self, frame=frame, candidates=candidates)


def _conditions_for(before: Frame, after: Frame, name: str) -> dict[str, Any]:
    """A batch that was named before, and no longer is, goes back to being a new one."""
    return dict.fromkeys(before.conditions.batches) | after.conditions_of(name)
