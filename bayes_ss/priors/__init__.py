"""Prior distributions for the parameters.

A prior is cut to its parameter's own range, so `Normal(2, 1)` on a shape is a truncated normal. Frozen SciPy
distributions, PreliZ's and pymc-extras `Prior` objects are accepted wherever one of these is.
"""

from .builtin import Exponential, Flat, Gamma, InverseGamma, LogFlat, LogNormal, Normal, Power, Uniform
from .builtin import Prior as Prior

__all__ = ["Exponential", "Flat", "Gamma", "InverseGamma", "LogFlat", "LogNormal", "Normal", "Power", "Uniform"]
