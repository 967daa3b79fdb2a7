"""A model as plain, hashable data: named variables with their parameters and priors, and a limit state."""

from ...reliability.two_sides import ROLES
from .frame import Frame
from .model import Spec, build, from_dict
from .variables import Block, Parameter, Variable

__all__ = ["ROLES", "Block", "Frame", "Parameter", "Spec", "Variable", "build", "from_dict"]
