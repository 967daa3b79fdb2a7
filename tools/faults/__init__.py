"""Plant faults in the library, one at a time, and see whether the quick tests notice. See `__main__`."""
