"""Frequentist estimates and intervals, and approximations to Bayesian ones that need no sampling."""
