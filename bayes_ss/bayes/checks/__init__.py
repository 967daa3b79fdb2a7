"""Checks on a posterior: cross-validation, predictive draws and prior sensitivity."""
