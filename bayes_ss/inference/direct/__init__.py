"""Independent posterior draws from conjugacy and adaptive grids. docs/architecture.md explains the grids."""
