"""Tell a workbook's format, and open it."""

import io
import warnings
import zipfile

from ....errors import DataError
from ....support import limits
from ..sheet import Sheet, check_size
from . import ods, xls, xlsx
from .grid import Worksheet

_ZIP = b"PK\x03\x04"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, xls.SIGNATURE))


def sheets(name: str, content: bytes, chosen: str | None) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not read
            book = _open(name, content)
            if chosen is not None and chosen not in book:
                raise DataError(f"{name} has no sheet {chosen!r}. Its sheets are {', '.join(map(repr, book))}.")
            titles = list(book) if chosen is None else [chosen]
            return [book[title].read().sheet(title, book[title].hidden) for title in titles]
    except (DataError, ImportError):
        raise
    except Exception as error:  # a damaged workbook fails in the zip, the XML or a library, each in its own way
        raise DataError(
            f"{name} is damaged, has a password, or is not an xlsx, xls or ods workbook. Save it again as .xlsx or "
            "CSV, with no password."
        ) from error


def _open(name: str, content: bytes) -> dict[str, Worksheet]:
    if not content.startswith(_ZIP):
        return xls.worksheets(name, content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(f"{name}, unpacked,", sum(part.file_size for part in archive.infolist()), limits.WORKBOOK_BYTES)
    if "xl/workbook.bin" in archive.namelist():
        raise DataError(f"{name} is a binary .xlsb workbook, which cannot be read. Save it as .xlsx or CSV.")
    return ods.worksheets(name, archive) if "content.xml" in archive.namelist() else xlsx.worksheets(name, content)
