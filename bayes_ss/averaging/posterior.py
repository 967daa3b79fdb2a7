"""A posterior averaged over families. Each side is fitted once for each family, and the draws are paired afterwards."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..bayes.diagnostics import Diagnostics
from ..bayes.direct import cubature
from ..bayes.estimates import PROBABILITIES, PosteriorDraws
from ..bayes.posterior import Posterior
from ..bayes.settings import Settings
from ..classical.distribution_free import distribution_free
from ..errors import ModelError
from ..numerics.ops import Array, quiet
from ..numerics.sobol import Stream
from ..problem.problem import Problem
from ..problem.spec import ROLES, Spec
from ..quantities import Quantity
from ..reliability import interference, law, reliability
from ..reliability.interference import AverageLaw
from ..samples import Sample
from ..support.progress import progress

PLAUSIBLE = 0.02  # the least weight of a family that is worth a mention
_CHOOSERS = {"strength": 4, "stress": 5}  # coordinates of the stream that no side's parameters take
_OVERLAP_DRAWS = 400
_ROUGH_DRAWS = 1_000


class Candidate(NamedTuple):
    """One family for one side. Its posterior is of that side alone, and is None if the family cannot be used."""

    name: str
    posterior: Posterior | None
    aicc: float = np.nan
    weight: float = 0.0
    note: str = ""


#: A candidate for each side that has data, by role.
Pair = Mapping[str, Candidate]
Values = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class AveragedPosterior(PosteriorDraws):
    #: The system, service, conditions and any specified side. Its families only hold the candidates' places.
    frame: Spec
    samples: Mapping[str, Sample]
    candidates: Mapping[str, Sequence[Candidate]]
    settings: Settings
    #: The level of the bound, and the R that is to be shown, as they were asked for.
    prob: float
    target: float | None = None

    @property
    def why_no_posterior(self) -> str | None:
        for role in self.candidates:
            if not self.usable(role):
                return f"No family could be fitted to the {role} data ({self.samples[role].describe()})."
        return None

    def distribution_free(self, prob: float) -> tuple[float, float]:
        """R and 1 - R at the bound that needs no family."""
        r, q = distribution_free(self.frame, self.samples, prob)
        return float(r), float(q)

    def usable(self, role: str) -> list[Candidate]:
        """The side's candidates that have a posterior, the heaviest first."""
        return sorted((each for each in self.candidates[role] if each.posterior), key=lambda each: -each.weight)

    def plausible(self, role: str) -> list[Candidate]:
        return [each for i, each in enumerate(self.usable(role)) if not i or each.weight >= PLAUSIBLE]

    def pairs(self, *, plausible: bool = False) -> Iterator[tuple[float, Pair]]:
        """With their weights, the heaviest families' pair first."""
        if self.why_no_posterior:
            raise ModelError(
                f"{self.why_no_posterior} There is no posterior, only the bound in .distribution_free. For more, add "
                "failures, or use ss.Model with a known shape or proper priors."
            )
        for chosen in product(*map(self.plausible if plausible else self.usable, self.candidates)):
            yield float(np.prod([each.weight for each in chosen])), dict(zip(self.candidates, chosen, strict=True))

    def spec_of(self, pair: Pair) -> Spec:
        return replace(self.frame, **{role: getattr(posterior_of(each).spec, role) for role, each in pair.items()})

    def part(self, pair: Pair) -> Posterior:
        """One pair's own posterior."""
        key = tuple(each.name for each in pair.values())
        if key not in self._parts:
            sides, spec = [posterior_of(each) for each in pair.values()], self.spec_of(pair)
            draws = {name: x for side in sides for name, x in side.draws.items()}
            joint = Posterior(
                Problem(spec, self.samples),
                draws,
                self.settings,
                # A transition is as bad as its worse side, and the sides' energies add up.
                {k: (np.sum if k == "energy" else np.max)([s.stats[k] for s in sides], 0) for k in sides[0].stats},
                sum(side.grid_error or 0.0 for side in sides) if self.settings.sampler == "direct" else None,
                sides[0].pointwise and sides[-1].pointwise,
                sides[0].saved_versions,
                tuple(caveat for side in sides for caveat in side.caveats),
                all(side.integrated for side in sides),
            )
            self._parts[key] = joint.under(spec)
        return self._parts[key]

    @cached_property
    def rough_bounds(self) -> dict[tuple[str, ...], float]:
        """By their families, the plausible pairs' upper bounds on 1 - R, from enough draws for one digit."""
        pairs, bounds = [pair for _, pair in self.pairs(plausible=True)], {}
        with progress(len(pairs), "Pairing the families") as advance:
            for pair in pairs:
                values = {
                    name: x for each in pair.values() for name, x in posterior_of(each).flat(_ROUGH_DRAWS).items()
                }
                q = reliability(self.spec_of(pair), values, draws=True)[1]
                bounds[tuple(each.name for each in pair.values())] = float(np.quantile(q, self.prob))
                advance(1)
        return bounds

    @cached_property
    def _parts(self) -> dict[tuple[str, ...], Posterior]:
        return {}

    @cached_property
    def parts(self) -> list[tuple[float, Posterior]]:
        return [(weight, self.part(pair)) for weight, pair in self.pairs() if weight > 1e-6]

    @cached_property
    def likeliest(self) -> Posterior:
        return self.part(next(self.pairs())[1])

    @cached_property
    def spec(self) -> Spec:
        return self.frame if self.why_no_posterior else self.spec_of(next(self.pairs())[1])

    @property
    def integrated(self) -> bool:  # type: ignore[override]
        return all(posterior_of(each).integrated for role in self.candidates for each in self.usable(role))

    @property
    def names(self) -> list[str]:
        return [*PROBABILITIES, "reliability_index"]

    @cached_property
    def draws(self) -> Values:  # type: ignore[override]
        size = self.settings.chains * self.settings.draws
        return {name: x.reshape(self.settings.chains, -1) for name, x in self._mix(size, fresh=False).items()}

    def redraw(self, size: int) -> Values:
        return self._mix(size, fresh=True)

    def _mix(self, size: int, *, fresh: bool) -> Values:
        chosen, result = self.choices(size), np.empty((2, size))
        with progress(size, "Computing R") as advance:
            for spec, rows, values in self._by_pair(chosen, size if fresh else None):
                result[:, rows] = reliability(spec, values, draws=True)
                advance(len(rows))
        return dict(zip(PROBABILITIES, result, strict=True))

    def choices(self, size: int) -> dict[str, Array]:
        """For each draw and side, the family's place among the usable ones."""
        stream = Stream(size, np.random.default_rng(self.settings.random_seed))
        edges = {role: np.cumsum([each.weight for each in self.usable(role)])[:-1] for role in self.candidates}
        return {role: np.searchsorted(at, stream[_CHOOSERS[role]]) for role, at in edges.items()}

    def _by_pair(
        self, chosen: Values, fresh: int | None = None, keep: Array | slice = slice(None)
    ) -> Iterator[tuple[Spec, Array, Values]]:
        """Each pair that was chosen: its model, the places of its draws, and its parameters there."""
        sides: dict[tuple[str, str], Values] = {}
        picks = {
            (role, each.name): chosen[role][keep] == i for role in chosen for i, each in enumerate(self.usable(role))
        }
        for _, pair in self.pairs():
            rows = np.flatnonzero(np.all([picks[role, each.name] for role, each in pair.items()], 0))
            values: dict[str, Array] = {}
            for role, each in pair.items() if len(rows) else ():
                if (role, each.name) not in sides:
                    own = posterior_of(each)
                    sides[role, each.name] = own.redraw(fresh) if fresh else own.flat()
                values |= {name: x[keep][rows] for name, x in sides[role, each.name].items()}
            if len(rows):
                yield self.spec_of(pair), rows, values

    def evaluate(self, quantity: Quantity, count: int | None = None) -> Array:
        result = np.empty(min(count or self.size, self.size))
        for spec, rows, values in self._by_pair(self.choices(self.size), keep=self.thinned(count)):
            result[rows] = quantity.at(spec, values)
        return result

    def integrate(self, guess: float) -> tuple[float, float] | None:
        if not self._on_grids:
            return None
        order = ROLES if self.smaller != "R" else ROLES[::-1]
        return cubature.converge(lambda at: interference.probability(*(self._average(r, at) for r in order)), guess)

    @cached_property
    def _on_grids(self) -> bool:
        sides = (posterior_of(each) for role in self.candidates for each in self.usable(role))
        return self.integrated and all(cubature.applies(side.problem) for side in sides)

    def predictive(self, role: str) -> AverageLaw:
        """The side's law in service, averaged over families and parameters."""
        return self._average(role, next(cubature.depths(self.draws[self.smaller].mean())) if self._on_grids else None)

    def _average(self, role: str, depth: cubature.Depth | None) -> AverageLaw:
        if role not in self.candidates:
            return AverageLaw([(law(self.frame, role, {}), np.ones((2, 1)))])
        if (role, depth) not in self._averages:
            shares = []
            for each in self.usable(role):
                own, spec = posterior_of(each), self.spec_of({role: each})
                if depth is None:
                    columns = law(spec, role, own.flat(_OVERLAP_DRAWS))
                    count = columns.params.shape[1]
                    shares.append((each.weight, AverageLaw([(columns, np.full((2, count), 1 / count))])))
                elif each.weight > np.exp(-depth.drop):
                    shares.append(
                        (each.weight, cubature.average(spec, role, own.problem.likelihoods, depth, own.flat()))
                    )
            self._averages[role, depth] = AverageLaw.mixed(shares)
        return self._averages[role, depth]

    @cached_property
    def _averages(self) -> dict[tuple[str, cubature.Depth | None], AverageLaw]:
        return {}

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The range that every sample reaches, in service. It is empty if the first is above the second."""
        factors = {"strength": 1.0, "stress": self.frame.service.stress_factor}
        ranges = np.array([factors[role] * _seen(sample) for role, sample in self.samples.items()])
        return float(ranges[:, 0].max()), float(ranges[:, 1].min())

    @cached_property
    @quiet
    def extrapolation(self) -> float:
        """The share of the mean failure probability that comes from loads outside `reach`."""
        low, high = self.reach
        if self.why_no_posterior or self.frame.conditions or np.isnan(low + high):
            return np.nan
        if low > high:
            return 1.0
        edges, mass = interference.overlap(self.predictive("strength"), self.predictive("stress"), self.reach)
        middle = (edges[:-1] + edges[1:]) / 2
        return float(
            np.clip(np.nan_to_num(1 - mass[0, (low <= middle) & (middle <= high)].sum() / mass[0].sum(), nan=1.0), 0, 1)
        )

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The worst over the plausible families."""
        found = [
            (f"{each.name} for the {role}", posterior_of(each).diagnostics)
            for role in self.candidates
            for each in self.plausible(role)
        ]
        if self.why_no_posterior:
            return Diagnostics([], "nothing was sampled")
        worst = max((check for _, check in found), key=lambda c: (len(c.problems), c.rhat or c.grid_error or 0.0))
        problems = [f"With {label}: {problem}" for label, check in found for problem in check.problems]
        return replace(worst, problems=worst.problems if self.settings.sampler == "direct" else problems)

    def under(self, frame: Spec) -> "AveragedPosterior":
        """The same fits, with R for another system, service or conditions."""

        def moved(role: str, each: Candidate) -> Candidate:
            if each.posterior is None or role not in frame.regressions:
                return each
            return each._replace(posterior=each.posterior.under(each.posterior.spec.moved(conditions_of(frame, role))))

        candidates = {role: [moved(role, each) for each in own] for role, own in self.candidates.items()}
        return replace(self, frame=frame, candidates=candidates)


def posterior_of(candidate: Candidate) -> Posterior:
    assert candidate.posterior is not None
    return candidate.posterior


def conditions_of(frame: Spec, role: str) -> dict[str, object]:
    """The stated conditions that this side's formula uses."""
    family = frame.regressions[role]
    return {name: x for name, x in frame.conditions.at.items() if name in (*family.design.covariates, family.batch)}


def _seen(sample: Sample) -> Array:
    """The range in which values were seen. A censored unit shows nothing beyond its limit."""
    return np.array([sample.values.min(), sample.values.max()] if sample.itemised else [np.nan, np.nan])
