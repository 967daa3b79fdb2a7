"""The limit states: R and 1 - R from the laws of the variables, each to full relative precision."""
