"""A logger's record, which may have millions of rows, as its peaks over a threshold.

The start of a file goes through the reader's usual steps, which find the header. Then all its rows are read in
batches, in the same way whatever their number, and only the peaks are kept.
"""

from .record import read

__all__ = ["read"]
