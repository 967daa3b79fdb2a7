"""Ask two versions of the library the same questions, and list the answers that differ. See `__main__`."""
