"""The registry of families. A new family is one file and one line here."""

import re
from typing import Any

from ..errors import ModelError, unknown_name
from . import unfrozen
from .base import Family
from .exp_pareto import ExpPareto
from .exponential import Exponential
from .frechet import Frechet
from .gamma import Gamma
from .gev import GEV
from .gumbel import Gumbel
from .gumbel_min import GumbelMin
from .logistic import Logistic
from .loglogistic import LogLogistic
from .lognormal import LogNormal
from .lomax import Lomax
from .normal import Normal
from .pareto import Pareto
from .two_populations import TwoPopulations
from .unfrozen import Unfrozen
from .verify import verify
from .weibull import Weibull
from .weibull3 import Weibull3

# The names that the first release reserved. Programs may have registered any other before it was built in.
RESERVED = (
    Pareto(),
    Lomax(),
    ExpPareto(),
    Exponential(),
    Weibull(),
    Gamma(),
    Normal(),
    LogNormal(),
)
BUILT_IN = (*RESERVED, Gumbel(), GumbelMin(), Logistic(), LogLogistic(), Frechet(), Weibull3(), GEV())
_REGISTRY: dict[str, Family] = {family.name: family for family in BUILT_IN}
_OTHER_NAMES = {
    "birnbaum_saunders": "scipy.fatiguelife",
    "burr_iii": "scipy.burr",
    "burr_xii": "scipy.burr12",
    "exponentiated_pareto": "exp_pareto",
    "exponentiated_weibull": "scipy.exponweib",
    "gaussian": "normal",
    "generalized_extreme_value": "gev",
    "generalized_gamma": "scipy.gengamma",
    "gumbel_max": "gumbel",
    "inverse_gamma": "scipy.invgamma",
    "inverse_gaussian": "scipy.invgauss",
    "inverse_weibull": "frechet",
    "largest_extreme_value": "gumbel",
    "log_logistic": "loglogistic",
    "log_normal": "lognormal",
    "pareto_ii": "lomax",
    "smallest_extreme_value": "gumbel_min",
}


def get(name: Any) -> Family:
    """The family of that name, or the one for an unfrozen SciPy family. A family stands for itself."""
    if isinstance(name, Family):
        return name
    if unfrozen.is_unfrozen(name):
        return Unfrozen.of(name)
    if not isinstance(name, str):
        raise unknown_name("family", name, _REGISTRY)
    if name in _REGISTRY:
        return _REGISTRY[name]
    if base := _base_of_two(name):
        return TwoPopulations(get(base))
    if name.startswith(unfrozen.PREFIX):
        return Unfrozen(name.removeprefix(unfrozen.PREFIX))
    if name in _OTHER_NAMES:
        return get(_OTHER_NAMES[name])
    error = unknown_name("family", name, _REGISTRY)
    if name in unfrozen.names():
        raise ModelError(f"{error} For SciPy's family of that name, write {unfrozen.PREFIX + name!r}.")
    raise error


def built_in(name: str) -> Family:
    """The package's own family of that name, whatever has been registered over it."""
    if base := _base_of_two(name):
        return TwoPopulations(built_in(base))
    by_name = {family.name: family for family in BUILT_IN}
    if name not in by_name:
        raise unknown_name("family", name, by_name)
    return by_name[name]


def is_built_in(family: Family) -> bool:
    """Whether `built_in` gives it by its name."""
    return (family.base if isinstance(family, TwoPopulations) else family) in BUILT_IN


def is_users(family: Family) -> bool:
    """Whether its formulas were written outside this package, so that nothing is known of it but what it declares."""
    if isinstance(family, Unfrozen):
        return True
    return type(family).__module__.partition(".")[0] != __name__.partition(".")[0]


def registered(name: str) -> Family:
    """A user's own family of that name, or one of SciPy's, for which a built-in one cannot stand in."""
    if name.startswith(unfrozen.PREFIX):
        return get(name)
    if base := _base_of_two(name):
        return TwoPopulations(registered(base))
    if name not in _REGISTRY or _REGISTRY[name] in BUILT_IN:
        raise ModelError(f"Its family {name!r} was registered by the program that made it, and is not registered now.")
    return _REGISTRY[name]


def _base_of_two(name: object) -> str | None:
    """The family within a name such as "two_populations(weibull)"."""
    found = re.fullmatch(r"two_populations\((.+)\)", name) if isinstance(name, str) and name not in _REGISTRY else None
    return found[1] if found else None


def register_family(family: type[Family]) -> type[Family]:
    """Make a subclass of `ss.Family` available under its `name`. It can be used as a class decorator.

    The density, distribution and survival functions are checked against each other first, and so is any
    `ss.PowerForm`. Registering a name again replaces the earlier family,
    even a built-in one, except for the eight in `RESERVED`.

    Parameters
    ----------
    family
        A subclass of `ss.Family`: the class, and not an instance of it.

    Returns
    -------
    type
        The same class.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> @ss.register_family
    ... class Rayleigh(ss.Family):
    ...     name, parameters = "rayleigh", ("scale",)
    ...
    ...     def logsf(self, xp, x, scale):
    ...         return -0.5 * (x.value / scale) ** 2
    ...
    ...     def logcdf(self, xp, x, scale):
    ...         return xp.log1mexp(self.logsf(xp, x, scale))
    ...
    ...     def logpdf(self, xp, x, scale):
    ...         return x.log - 2 * xp.log(scale) + self.logsf(xp, x, scale)
    >>> round(float(ss.Model(strength="rayleigh", stress=1).reliability({"scale": 10})), 4)
    0.995
    """
    if not (isinstance(family, type) and issubclass(family, Family)):
        raise ModelError(f"register_family takes a subclass of ss.Family, not {family!r}.")
    instance = family()
    verify(instance)
    if any(instance.name == other.name for other in RESERVED):
        raise ModelError(f"{instance.name!r} is a built-in family. Choose another name.")
    _REGISTRY[instance.name] = instance
    return family
