"""Open files with clear errors, and write them whole or not at all."""

import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import DataError
from ..support import signals

FilePath = str | os.PathLike[str]


class MissingFileError(DataError, FileNotFoundError):
    """Bad input, and also what Python code expects of a missing file."""


class WriteError(DataError, OSError):
    """A file could not be written, as on a full disk."""


def existing(path: FilePath) -> Path:
    source = _as_path(path)
    if not source.exists():
        raise MissingFileError(f"There is no file {str(path)!r}. {_remedy_for_missing(str(path))}")
    if source.is_dir():
        raise DataError(f"{str(path)!r} is a folder. Name a file in it.")
    return source


def _remedy_for_missing(path: str) -> str:
    if re.search(r"[\a\b\t\n\v\f\r]", path):
        return 'A backslash in its name was taken for an escape. Write the path with slashes, as in "C:/data/a.csv".'
    if "\\" in path and os.sep != "\\":
        return "Check its name and folder, and write the path with slashes in place of backslashes."
    return "Check its name and folder."


def opened(path: Path) -> BinaryIO:
    """An existing file, open for reading its bytes."""
    try:
        return path.open("rb")
    except OSError as error:
        raise DataError(f"Cannot read {path.name}: {error.strerror}. Check its permissions.") from None


def writable(path: FilePath) -> Path:
    """Check a destination before the work that it is for."""
    target = _as_path(path).resolve()
    if not target.parent.is_dir():
        raise MissingFileError(f"Cannot write {str(path)!r}: its folder does not exist. Create it first.")
    if target.exists() and not target.is_file():
        raise DataError(f"Cannot write {str(path)!r}: it is a folder or a device. Name a file.")
    if not os.access(target.parent, os.W_OK):
        raise DataError(f"Cannot write {str(path)!r}: its folder is read-only. Choose another.")
    return target


def check_outputs(outputs: Iterable[FilePath | None], inputs: Iterable[FilePath | None]) -> None:
    """Check that each output can be written, and would replace neither an input nor another output."""
    taken = [_as_path(path).resolve() for path in inputs if path]
    for path in filter(None, outputs):
        if writable(path) in taken:
            raise DataError(f"{str(path)!r} is also named as an input or another output. Choose another name.")
        taken.append(writable(path))


@contextmanager
def atomic(path: FilePath) -> Iterator[Path]:
    """A temporary file beside `path`, which takes its place only if the block ends without an error."""
    target = writable(path)
    temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    with signals.postponed():  # or the temporary file could be left behind
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        except OSError as error:
            raise _write_error(path, error) from error
        finally:
            with suppress(OSError):
                temporary.unlink()


def _write_error(path: FilePath, cause: OSError) -> WriteError:
    is_full = cause.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
    remedy = "Free some space, or choose another disk." if is_full else "Close it elsewhere, or choose another name."
    error = WriteError(f"Cannot write {str(path)!r}: {cause.strerror or cause}. Nothing was changed. {remedy}")
    error.errno = cause.errno
    return error


def write_text(path: FilePath, text: str) -> Path:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")
    return Path(path)


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise DataError(f"{path!r:.60} is not the path of a file. Give a string or a pathlib.Path.")
    return Path(path).expanduser()
