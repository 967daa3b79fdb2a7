"""Reading data files, and reading and writing saved fits."""
