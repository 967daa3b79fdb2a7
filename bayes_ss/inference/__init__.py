"""Posteriors: the PyMC model, the samplers, and what is computed from their draws."""
