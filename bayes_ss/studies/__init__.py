"""Simulation studies and test planning: these show a study or a plan, write it out, or check a sampler."""

from .calibration import calibrate
from .latex import to_latex
from .output import to_csv
from .planning_plot import plot_assurance
from .study_plot import plot

__all__ = ["calibrate", "plot", "plot_assurance", "to_csv", "to_latex"]
