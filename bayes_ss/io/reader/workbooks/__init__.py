"""Workbooks as sheets of cells. Each is read whole or refused.

Every format has a function that gives its worksheets by title, each with a function that reads its cells. An error
and a formula with no stored result come out as text, and so are bad cells and never gaps.
"""

from .opening import is_workbook, sheets

__all__ = ["is_workbook", "sheets"]
