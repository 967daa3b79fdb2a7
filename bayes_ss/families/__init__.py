"""Families of distributions, one to a file, and the registry of their names."""

from .base import Family, PowerForm
from .registry import BUILT_IN, RESERVED, built_in, get, is_built_in, is_users, register_family, registered

__all__ = [
    "BUILT_IN",
    "RESERVED",
    "Family",
    "PowerForm",
    "built_in",
    "get",
    "is_built_in",
    "is_users",
    "register_family",
    "registered",
]
