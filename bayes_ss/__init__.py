"""Stress-strength reliability from data: how likely is it that strength exceeds stress, and how sure can we be?"""

from . import blocks, datasets, priors
from .errors import DataError, FitWarning, ModelError
from .families import Family, register_family
from .fit import Fit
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
from .systems import KOutOfN, Parallel, Series
from .version import __version__
