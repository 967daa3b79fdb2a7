"""The limit state whose strength and stress are computed from several variables."""

from .integral import Integral
from .state import Expression

__all__ = ["Expression", "Integral"]
