"""Limit states: from the variables' laws to R, in a stated service.

Other packages use the names here, with `laws`, `interference` and `powers`. They may not import `expression`, `forms`
or `routes`, so they cannot depend on how a problem was written or on how its R is computed.
"""

from .expression.integral import Integral
from .expression.margin import ROLES
from .kinds import alone, from_plain, of_expressions, of_modes, paired, two_sides, unset
from .laws import Distribution, Mixture
from .limit_state import PROBABILITIES, LimitState
from .service import Service
from .sides import Sides

__all__ = [
    "PROBABILITIES",
    "ROLES",
    "Distribution",
    "Integral",
    "LimitState",
    "Mixture",
    "Service",
    "Sides",
    "alone",
    "from_plain",
    "of_expressions",
    "of_modes",
    "paired",
    "two_sides",
    "unset",
]
