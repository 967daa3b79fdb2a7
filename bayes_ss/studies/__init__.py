"""Simulation studies and test planning: these show a study or a plan, write it out, or check a sampler."""

from .calibration import calibrate
from .output import plot, to_csv, to_latex
from .planning_plot import plot_assurance

__all__ = ["calibrate", "plot", "plot_assurance", "to_csv", "to_latex"]
