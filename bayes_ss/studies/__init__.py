"""Simulation studies: `ss.study` runs one, and these show it, write it out, or check a sampler's calibration."""

from .calibration import calibrate
from .output import plot, to_csv, to_latex

__all__ = ["calibrate", "plot", "to_csv", "to_latex"]
