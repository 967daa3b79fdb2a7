"""Stress-strength reliability from data: how likely is it that strength exceeds stress, and how sure can we be?"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import blocks, datasets, priors, studies
    from .assessment import Assessment, assess, load
    from .errors import DataError, FitWarning, ModelError
    from .families import Family, PowerForm, register_family
    from .families.two_populations import TwoPopulations
    from .family_table import compare_families
    from .fit import Fit
    from .io.reader import read
    from .knowledge.stated import Knowledge
    from .losses import Entropy, Linex
    from .model import Model
    from .posterior import Posterior
    from .quantities import LoadFactor, Quantile, Required
    from .ranking import compare_models
    from .samples import (
        Censored,
        Combined,
        Complete,
        GeneralizedOrder,
        Hybrid,
        IntervalCensored,
        LowerRecords,
        Modes,
        PassFail,
        Peaks,
        Progressive,
        RankedSet,
        Summary,
        Truncated,
        TypeII,
        UpperRecords,
    )
    from .studies.planning import assurance, sample_size
    from .studies.study import study
    from .systems import KOutOfN, Parallel, Series
    from .version import __version__

# Each name loads on first use, so that the command can answer Ctrl-C and --help before NumPy is imported.
_HOMES = {
    "errors": ("DataError", "FitWarning", "ModelError"),
    "families": ("Family", "PowerForm", "register_family"),
    "families.two_populations": ("TwoPopulations",),
    "family_table": ("compare_families",),
    "fit": ("Fit",),
    "io.reader": ("read",),
    "losses": ("Entropy", "Linex"),
    "model": ("Model",),
    "assessment": ("Assessment", "assess", "load"),
    "posterior": ("Posterior",),
    "ranking": ("compare_models",),
    "studies.planning": ("assurance", "sample_size"),
    "quantities": ("LoadFactor", "Quantile", "Required"),
    "knowledge.stated": ("Knowledge",),
    "studies.study": ("study",),
    "systems": ("KOutOfN", "Parallel", "Series"),
    "version": ("__version__",),
}

__all__ = [
    "Assessment",
    "Censored",
    "Combined",
    "Complete",
    "DataError",
    "Entropy",
    "Family",
    "Fit",
    "FitWarning",
    "GeneralizedOrder",
    "Hybrid",
    "IntervalCensored",
    "KOutOfN",
    "Knowledge",
    "Linex",
    "LoadFactor",
    "LowerRecords",
    "Model",
    "ModelError",
    "Modes",
    "Parallel",
    "PassFail",
    "Peaks",
    "Posterior",
    "PowerForm",
    "Progressive",
    "Quantile",
    "RankedSet",
    "Required",
    "Series",
    "Summary",
    "Truncated",
    "TwoPopulations",
    "TypeII",
    "UpperRecords",
    "__version__",
    "assess",
    "assurance",
    "blocks",
    "compare_families",
    "compare_models",
    "datasets",
    "load",
    "priors",
    "read",
    "register_family",
    "sample_size",
    "studies",
    "study",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next((module for module, names in _HOMES.items() if name in names), "samples")
        globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
