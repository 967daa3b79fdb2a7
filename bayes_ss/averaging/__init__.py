"""The average over families: the candidates of a variable, their weights, and the averaged posterior."""
