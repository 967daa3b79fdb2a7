"""A model with its data: parameters, the likelihood, and the coordinates and starts that every search uses."""
