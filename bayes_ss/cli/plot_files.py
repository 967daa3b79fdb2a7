"""The file that `--plot` names."""

from pathlib import Path
from typing import Any

from ..errors import DataError
from ..io import files


def check(path: str | None) -> None:
    """Refuse a name whose format cannot be drawn, before any work is done."""
    if path and Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise DataError(f"--plot {path!r} must end in .png, .pdf or .svg.")


def save(figure: Any, path: str) -> None:
    with files.atomic(path) as temporary:
        figure.savefig(temporary, format=Path(path).suffix[1:].lower(), dpi=150)
