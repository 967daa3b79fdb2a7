"""The posterior as a PyMC model for people to read and extend."""
