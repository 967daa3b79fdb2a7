"""A margin in its service: everything that turns the variables' laws into R."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..errors import ModelError, unknown_name, warn
from ..families import built_in
from ..families.derived import Fixed
from ..families.discrete import Discrete
from ..numerics.ops import Array, Ops, Tensor, quiet
from ..samples import Combined, Sample, as_sample
from ..systems import SINGLE
from .expression import tree, units
from .expression.integral import Integral
from .expression.margin import ROLES, Margin
from .interference import AverageLaw
from .laws import Distribution, Law, Mixture, take_cases
from .routes import choice, reduction, required, two_laws
from .routes.general import General
from .routes.pair import Pair
from .routes.route import Route
from .service import Service
from .sides import Sides, law_in_service

#: The names of what `LimitState.reliability` gives.
PROBABILITIES = ("R", "failure_probability")


@dataclass(frozen=True)
class LimitState:
    """It is immutable and hashable. `laws` are the variables' laws as tested, in the order of `names`.

    Each law's parameters are numbers, or arrays with a value for every case, such as every posterior draw. The classes
    in `forms` change only how a limit state reads, what data it takes and what it refuses.
    """

    margin: Margin
    service: Service = field(default_factory=Service)
    #: For each variable that is written in the margin: see `danger`.
    dangers: tuple[int, ...] = ()
    #: Whether to pass over the quick routes. Tests compare the two, and files of format 3 were computed so.
    general: bool = field(default=False, compare=False)

    #: Whether there is an R to show, as there is not for one side alone; and whether there is a margin at all.
    has_reliability = True
    is_set = True

    # What it is

    @property
    def names(self) -> tuple[str, ...]:
        return self.margin.names

    @property
    def event(self) -> str:
        """What R is the probability of, in words."""
        strength, stress = self.texts
        if self.service.system == SINGLE:
            return f"{strength} exceeds {stress}"
        return f"{self.service.system.event}, with each strength {strength} and the stress {stress}"

    @property
    def texts(self) -> tuple[str, str]:
        """The strength and the stress as they were written."""
        return self.margin.strength_text, self.margin.stress_text

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        """Those that the user stated, by pairs of names."""
        return {(self.names[first], self.names[second]): value for first, second, value in self.margin.correlation}

    @property
    def modes(self) -> dict[str, tuple[str, ...]]:
        """By variable, the labels of the modes of failure that it stands for, if the data had such labels."""
        return {}

    def label(self, name: str) -> str:
        """What to call a variable at the head of a line or a plot."""
        return name.capitalize() if name in ROLES else name

    def danger(self, name: str) -> int:
        """-1 if low values of that side or variable cause failures, 1 if high ones do, and 0 if both may."""
        if name in ROLES:
            return -1 if name == "strength" else 1
        place = self.names.index(name)
        return self.dangers[place] if place < len(self.dangers) else 0

    def variable_of(self, role: str) -> str | None:
        """The name of the variable that is that whole side, if one is."""
        place = self.margin.bare[ROLES.index(role)]
        return None if place is None else self.names[place]

    def variables_in(self, role: str) -> list[str]:
        return [self.names[place] for place in dict.fromkeys(tree.places(self.margin.side(role)))]

    @property
    def has_branches(self) -> bool:
        """Whether a variable may decide nothing in one place and everything in another, as under `min`."""
        sides = (self.margin.strength, self.margin.stress)
        return any(node.kind in ("min", "max", "where") for side in sides for node in tree.walk(side))

    # Changes

    def then(self, **changes: Any) -> Self:
        """The same margin after a user's further changes to the service, which are those of `Service.then`."""
        return replace(self, service=self.service.then(self.margin.written, **changes))

    def with_service(self, service: Service) -> Self:
        return replace(self, service=service)

    def with_conditions(self, names: Sequence[str]) -> Self:
        """With those conditions of formulas, and no others, as variables."""
        return replace(self, margin=replace(self.margin, conditions=tuple(names)))

    def oriented(self, laws: Sequence[Distribution]) -> Self:
        """With each variable's `danger`, as it is under these rough laws."""
        return replace(self, dangers=self._general(laws).dangers())

    # What it refuses

    def require_reliability(self) -> None:
        """Raise unless `has_reliability`."""

    def require_settable(self, name: str) -> None:
        """Raise if `at` may not give that specified variable another law."""
        self.require_reliability()

    def require_defined(self, laws: Sequence[Distribution]) -> None:
        """Raise if R has no meaning under these laws, with more than a negligible probability."""
        if None in self.margin.bare or not self.is_smooth(laws):
            self._general(laws).require_defined()

    # The data

    def fitted_samples(self, given: dict[str, Sample]) -> dict[str, Sample]:
        """The sample of each variable, from the data as the user gave them."""
        return given

    def with_more_data(
        self, given: Mapping[str, Sample], more: Mapping[str, Any], known: Sequence[str]
    ) -> tuple[Self, dict[str, Sample]]:
        """The limit state and the data once a user's new evidence is added. Some variables have `known` knowledge."""
        added = {name: Combined(given[name], as_sample(data, name)) for name, data in more.items()}
        return self, {**given, **added}

    def candidates_for(self, name: str) -> tuple[str, ...] | None:
        """The default families of a variable that the limit state itself made, which must have their support."""
        return None

    def as_two_sides(self, specified: Mapping[str, Distribution]) -> Sides | None:
        """The same as one strength against one stress; or None if a side is no multiple of one variable."""
        unknown = built_in("normal"), (0.0, 1.0)
        reduced = reduction.to_pair(self.margin, self.service, [specified.get(name, unknown) for name in self.names])
        if reduced is None:
            return None
        variables, scales, known = {}, {}, {}
        for role, side in zip(ROLES, reduced[:2], strict=True):
            if side.place is None or self.names[side.place] in specified:
                known[role] = side.times_factor(side.law)
            else:
                variables[role] = self.names[side.place]
                scales[role] = 1.0 if side.factor is None else float(side.factor)
        return Sides(variables, scales, known, reduced.service)

    @quiet
    def margins(self, values: Sequence[Array]) -> Array:
        """The strength less the stress of units whose variables have those values."""
        strength, stress = (tree.evaluate(self.margin.side(role), values) for role in ROLES)
        return np.asarray(strength - self.service.stress_factor * stress)

    def ranges(self, low: Sequence[float], high: Sequence[float]) -> dict[str, tuple[float, float]]:
        """The least and the most of each side as tested, while each variable stays within its own two."""
        middles = [(Fixed(), ((first + last) / 2,)) for first, last in zip(low, high, strict=True)]
        return General(self.margin, Service(), middles).ranges(low, high)

    def unit_mismatches(self, read_in: Mapping[str, str | None], typical: Mapping[str, float]) -> list[units.Mismatch]:
        """The terms that the margin adds or compares though their data, as given, were read in different units."""
        margin = tree.apply("-", self.margin.strength, self.margin.stress)
        names = self.margin.written
        return units.mismatches(margin, [read_in.get(name) for name in names], [typical[name] for name in names])

    # R

    def integrate(self, laws: Sequence[Distribution], *, draws: bool | None = None) -> Integral:
        """R and 1 - R for each case, with their errors and doubts. Several cases count as `draws` unless told."""
        return self._route(laws).integrate(draws=draws)

    def reliability(
        self, laws: Sequence[Distribution], *, draws: bool = False, factor: Tensor = None
    ) -> tuple[Array, Array]:
        """R and 1 - R for each case. It warns if they cannot be trusted.

        For random `draws`, an integral may stop sooner. `factor` scales the stress, beyond the service's own factor.
        """
        found = self._route(laws).integrate(draws=draws, factor=factor)
        for doubt in found.doubts:
            warn(doubt)
        return found.r, found.q

    def is_smooth(self, laws: Sequence[Distribution]) -> bool:
        """Whether R is quick to find and smooth in the parameters, as it is not where it comes from sampling."""
        return self._route(laws).is_smooth

    def symbolic(self, xp: Ops, laws: Sequence[Distribution]) -> tuple[Tensor, Tensor] | None:
        """R and 1 - R as formulas in `xp`'s arrays, or None. Parameters that are equal must be the same object."""
        first, second = self.margin.bare
        if any(isinstance(family, Discrete) for family, _ in laws):
            return None
        if first is None or second is None or first == second or self.margin.correlation or self.margin.conditions:
            return None
        return two_laws.symbolic(xp, laws[first], laws[second], self.service)

    def mean(self, mixtures: Sequence[Mixture], *, failure: bool) -> Array:
        """The mean of 1 - R, or of R, over independent posteriors: by the fine rule and by the coarse. Or NaN."""
        return self._route(_one_case(mixtures)).mean(mixtures, failure=failure)

    def average_laws(self, mixtures: Sequence[Mixture]) -> list[AverageLaw]:
        """The strength and the stress in service, averaged over the posterior. It needs `as_two_sides`."""
        route = choice.choose(self.margin, self.service, _one_case(mixtures))
        assert isinstance(route, Pair)
        return route.average_laws(mixtures)

    def by_mode(self, laws: Sequence[Distribution]) -> dict[str, Array]:
        """For each of the `modes`, the failure probability were it the only one."""
        return {}

    # Other questions

    def law(self, name: str, tested: Distribution) -> Law:
        """The variable as it acts in service, such as the worst of many loads, with a column for each case."""
        order = self.service.order_of_variable(name)
        for role in ROLES:
            against = order.n if role == "strength" else order.size
            if self.variable_of(role) == name and against == 1:
                service = self.service.of_sides(self.service.loads * order.n, self.service.size * order.size)
                return law_in_service(service, role, tested)
        return Law.of(*tested, order)

    def quantile(self, laws: Sequence[Distribution], name: str, p: float) -> Array:
        """For each case, the value below which a share `p` of one component's side, or of a variable, lies."""
        role, route = self._of_one_side(laws, name)
        return route.quantile(role, p)

    def predictive_quantile(self, laws: Sequence[Distribution], name: str, p: float, *, independent: bool) -> float:
        """As `quantile`, but of the law averaged over the cases. The variables' parameters may be `independent`."""
        role, route = self._of_one_side(laws, name)
        return route.predictive_quantile(role, p, independent=independent)

    def share_above(self, laws: Sequence[Distribution], level: float) -> Array:
        """For each case, the share of units whose strength exceeds that level."""
        margin = replace(self.margin, stress=tree.number(level))
        return choice.choose(margin, replace(self.service, stress_factor=1.0), laws).integrate(draws=True).r

    def load_factor(self, laws: Sequence[Distribution], target: float) -> Array:
        """For each case, the factor on the stress at which R equals the target."""
        if all(isinstance(laws[place][0], Fixed) for place in tree.places(self.margin.stress)):
            load = float(np.max(self.quantile(laws, "stress", 0.5))) / self.service.stress_factor
            if not load > 0:
                raise ModelError(
                    f"A load factor needs a load above zero, and this one is {load:g}. Write the load as the stress; "
                    f"or, for the load that meets the target, use of=ss.Quantile('strength', {1 - target:.6g})."
                )
        return self._route(laws).load_factor(target)

    def required(self, laws: Sequence[Distribution], name: str, target: float) -> Array:
        """For each case, the value of a constant at which R equals the target."""
        if name not in self.names:
            raise unknown_name("variable", name, self.names)
        if not isinstance(laws[self.names.index(name)][0], Fixed):
            remedy = (
                f'Write it as a constant times its scatter, as in "nominal * {name}", and ask for the nominal value.'
            )
            if name in ROLES:
                remedy = f"For a factor on the stress, use of=ss.LoadFactor({target:.15g})."
            raise ModelError(f"The {name} has a distribution, and only a constant has a required value. {remedy}")
        return required.solve(self.margin, self.service, laws, name, target, self._route)

    def scatter(self, laws: Sequence[Distribution]) -> Array:
        """Each variable's share of the margin's variance where failures arise, on average over the cases."""
        return self._route(laws).scatter()

    def simulate(self, laws: Sequence[Distribution], size: int, rng: np.random.Generator) -> dict[str, Array]:
        """About `size` values of the strength and of the stress in service, from all the cases together."""
        return self._general(laws).simulate(size, rng)

    # Files. What `to_plain` gives is also the JSON's `model`, so its keys are only ever added to.

    def to_plain(self, specified: Mapping[str, Any]) -> dict[str, Any]:
        """Plain data for JSON, given the specified variables' laws as such data."""
        margin, service = self.margin, self.service
        plain: dict[str, Any] = {
            "strength": margin.strength_text,
            "stress": margin.stress_text,
            "variables": list(margin.written),
        }
        if margin.correlation:
            plain["correlation"] = [[*pair, value] for pair, value in self.correlations.items()]
        if service:
            multiples = {"loads": dict(service.largest_of), "size": dict(service.least_of)}
            plain["service"] = multiples | {"stress_factor": service.stress_factor}
        if service.proof_load is not None:
            plain["service"]["proof_load"] = service.proof_load
        if service.system != SINGLE:
            plain["system"] = [service.system.k, service.system.n]
        if self.dangers:
            plain["dangers"] = list(self.dangers)
        if self.general:
            plain["general"] = True
        return {"specified": dict(specified), "expression": plain}

    def _route(self, laws: Sequence[Distribution]) -> Route:
        return choice.choose(self.margin, self.service, laws, general=self.general)

    def _general(self, laws: Sequence[Distribution]) -> General:
        return General(self.margin, self.service, laws)

    def _of_one_side(self, laws: Sequence[Distribution], name: str) -> tuple[str, Route]:
        """A role, and a route in which that side is the side or the variable of that name."""
        role = next((role for role in ROLES if name in (role, self.variable_of(role))), None)
        if role is not None:
            margin = self.margin.only(role, self.margin.side(role))
            proof_load = self.service.proof_load if role == "strength" else None
            service = replace(self.service, system=SINGLE, proof_load=proof_load)
        elif name in self.names:
            role = "stress" if self.service.order_of_variable(name).n != 1 else "strength"
            margin = self.margin.only(role, tree.variable(self.names.index(name)))
            service = self.service.within_sides()
        else:
            raise unknown_name("side or variable", name, dict.fromkeys([*ROLES, *self.names]))
        return role, choice.choose(margin, service, laws, general=self.general)


def _one_case(mixtures: Sequence[Mixture]) -> list[Distribution]:
    """A law of each variable, which is enough to choose a route."""
    return take_cases([mixture[0][0] for mixture in mixtures], np.zeros(1, int))
