"""Compiled templates on disk. An entry is machine code, so only the user's own private files are trusted.

The cache only ever saves time: whatever goes wrong with it, the template is compiled again.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Hashable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from ...families import Family
from .. import stack

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("numpy", "scipy", "pymc", "pytensor", "numba", "llvmlite", "nutpie")
_ARITHMETIC = ("floatX", "numba__fastmath", "cast_policy")  # PyTensor's settings, whose defaults vary by release
_KEPT = 200
_SUFFIXES = (".template", ".template-part")


def name(key: Hashable, target: str) -> str | None:
    """The entry for a template's key on this processor, or None if its code depends on something unknown here."""
    try:
        parts = [_text(key), target, _sources(), sys.version, *map(_version, _LIBRARIES), *_settings()]
    except (LookupError, OSError, ImportError, RuntimeError):
        return None
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def runs_users_code(key: Hashable) -> bool:
    try:
        _text(key)
    except LookupError:
        return True
    return False


def load(entry: str) -> bytes | None:
    with suppress(OSError, RuntimeError):
        path = _folder() / (entry + _SUFFIXES[0])
        with path.open("rb") as file:
            _require_private(os.fstat(file.fileno()))
            seal = file.read(32)
            content = file.read()
        if seal == _seal(entry, content):
            with suppress(OSError):
                path.touch()
            return content
    return None


def store(entry: str, content: bytes) -> None:
    with suppress(OSError, RuntimeError):
        folder = _folder()
        handle, part = tempfile.mkstemp(_SUFFIXES[1], dir=folder)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_seal(entry, content) + content)
            os.replace(part, folder / (entry + _SUFFIXES[0]))
        finally:
            Path(part).unlink(missing_ok=True)
        entries = [path for path in folder.iterdir() if path.suffix in _SUFFIXES]
        for path in sorted(entries, key=os.path.getmtime)[:-_KEPT]:
            path.unlink()


def _seal(entry: str, content: bytes) -> bytes:
    return hashlib.sha256(entry.encode() + content).digest()


def _folder() -> Path:
    chosen = os.environ.get("BAYES_SS_CACHE")
    shared = os.environ.get("XDG_CACHE_HOME", "")
    if chosen == "":
        raise FileNotFoundError("the cache is turned off")
    folder = Path(chosen or Path(shared if os.path.isabs(shared) else "~/.cache", "bayes_ss")).expanduser()
    folder.mkdir(0o700, parents=True, exist_ok=True)
    _require_private(folder.stat())
    return folder


def _require_private(status: os.stat_result) -> None:
    if status.st_uid != os.geteuid() or status.st_mode & 0o022:
        raise PermissionError("others can write here")


def _text(key: object) -> str:
    """The same in every process. A user's own family or prior has none: its code may depend on anything."""
    if isinstance(key, tuple):
        return f"({', '.join(map(_text, key))})"
    if key is None or isinstance(key, str | int | float):
        return repr(key)
    if isinstance(key, type) and key.__module__.startswith(f"{_PACKAGE.name}."):
        return f"{key.__module__}.{key.__qualname__}"
    if isinstance(key, Family):
        return _text((type(key), *vars(key).items()))
    raise LookupError(key)


@cache
def _sources() -> str:
    digest = hashlib.sha256()
    paths = sorted(_PACKAGE.rglob("*.py"))
    if not paths or any(path.stat().st_ctime > stack.LOADED for path in paths):
        raise LookupError("the code on disk may not be the code that is running")
    for path in paths:
        digest.update(repr((path.relative_to(_PACKAGE).as_posix(), path.read_bytes())).encode())
    return digest.hexdigest()


def _version(library: str) -> str:
    return str(sys.modules[library].__version__) if library in sys.modules else metadata.version(library)


def _settings() -> list[object]:
    """What can change the code that PyTensor and Numba make."""
    config = getattr(sys.modules.get("pytensor"), "config", None)
    if config and any(getattr(config, key) != getattr(type(config), key).default for key in _ARITHMETIC):
        raise LookupError("PyTensor's arithmetic has been changed")
    files = [Path(each).expanduser() for each in os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep)]
    variables = sorted(item for item in os.environ.items() if item[0].startswith(("PYTENSOR", "NUMBA_")))
    return [*variables, *(path.read_bytes() for path in files if path.is_file())]
