"""Doubts about a result, one file for each, and the verdict that is drawn from them."""
