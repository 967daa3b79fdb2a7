"""Formulas: a side whose location depends on the conditions of each test, and on its batch."""
