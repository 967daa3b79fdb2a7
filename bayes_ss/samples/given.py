"""The former home of `GivenPlan`."""

from .base import GivenPlan

__all__ = ["GivenPlan"]
