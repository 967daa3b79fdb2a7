"""The registry of families. A new family is one file and one line here."""

from ..errors import ModelError, unknown_name
from .base import Family
from .exp_pareto import ExpPareto
from .exponential import Exponential
from .gamma import Gamma
from .lognormal import LogNormal
from .lomax import Lomax
from .normal import Normal
from .pareto import Pareto
from .verify import verify
from .weibull import Weibull

BUILT_IN = (
    Pareto(),
    Lomax(),
    ExpPareto(),
    Exponential(),
    Weibull(),
    Gamma(),
    Normal(),
    LogNormal(),
)
_REGISTRY: dict[str, Family] = {family.name: family for family in BUILT_IN}


def get(name: str) -> Family:
    """The registered family of that name."""
    if not isinstance(name, str) or name not in _REGISTRY:
        raise unknown_name("family", name, _REGISTRY)
    return _REGISTRY[name]


def register_family(family: type[Family]) -> type[Family]:
    """Make a subclass of `ss.Family` available under its `name`. It can be used as a class decorator.

    The density, distribution and survival functions are checked against each other first. Registering a name
    again replaces the earlier family, unless that one is built in.
    """
    if not (isinstance(family, type) and issubclass(family, Family)):
        raise ModelError(f"register_family takes a subclass of ss.Family, not {family!r}.")
    instance = family()
    verify(instance)
    if any(instance.name == other.name for other in BUILT_IN):
        raise ModelError(f"{instance.name!r} is a built-in family. Choose another name.")
    _REGISTRY[instance.name] = instance
    return family
