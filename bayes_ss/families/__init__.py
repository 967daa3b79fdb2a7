"""Families of distributions, one to a file, and the registry of their names."""

from .base import Family
from .registry import BUILT_IN, RESERVED, built_in, get, is_built_in, register_family, registered

__all__ = ["BUILT_IN", "RESERVED", "Family", "built_in", "get", "is_built_in", "register_family", "registered"]
