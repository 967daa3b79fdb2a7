"""NUTS and Metropolis, on a compiled template of the posterior."""
