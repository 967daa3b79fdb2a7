"""Tools for those who change the library. They are not installed with it."""
