"""Stress-strength reliability from data: how likely is it that strength exceeds stress, and how sure can we be?"""

from . import blocks, datasets, priors, studies
from .errors import DataError, FitWarning, ModelError
from .families import Family, register_family
from .fit import Fit
from .io.reader import read
from .losses import Entropy, Linex
from .model import Model, load
from .ranking import compare_models
from .samples import (
    Censored,
    Complete,
    GeneralizedOrder,
    IntervalCensored,
    LowerRecords,
    Progressive,
    RankedSet,
    TypeII,
    UpperRecords,
)
from .studies.study import study
from .systems import KOutOfN, Parallel, Series
from .version import __version__

__all__ = [
    "Censored",
    "Complete",
    "DataError",
    "Entropy",
    "Family",
    "Fit",
    "FitWarning",
    "GeneralizedOrder",
    "IntervalCensored",
    "KOutOfN",
    "Linex",
    "LowerRecords",
    "Model",
    "ModelError",
    "Parallel",
    "Progressive",
    "RankedSet",
    "Series",
    "TypeII",
    "UpperRecords",
    "__version__",
    "blocks",
    "compare_models",
    "datasets",
    "load",
    "priors",
    "read",
    "register_family",
    "studies",
    "study",
]
