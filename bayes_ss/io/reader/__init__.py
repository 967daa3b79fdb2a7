"""Read samples from files as people save them.

`sources` turns a file into sheets of cells, `layout` finds the table, `assign` and `meanings` say which rows and
columns are each side's, `extract` reads them with the help of `cells`, and `designs` makes samples of them.
"""

from .reading import Sole, read

__all__ = ["Sole", "read"]
