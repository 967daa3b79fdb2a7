"""A margin as a tree of arithmetic, and the general way to integrate one: design points and importance sampling."""
