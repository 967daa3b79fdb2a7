"""The ways from the variables' laws to R. `choice` picks one by structure, and all give the same numbers."""
