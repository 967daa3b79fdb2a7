"""A model as plain, hashable data: named variables with their parameters and priors, and a limit state."""

from ...reliability import ROLES
from .binding import bound_to, unbound, varied
from .building import build, build_named
from .frame import Frame
from .model import Spec
from .plain import from_dict, to_dict
from .variables import Block, Parameter, Variable

__all__ = [
    "ROLES",
    "Block",
    "Frame",
    "Parameter",
    "Spec",
    "Variable",
    "bound_to",
    "build",
    "build_named",
    "from_dict",
    "to_dict",
    "unbound",
    "varied",
]
