"""Finished work on disk: a JSON line that identifies the study, and then one for each batch as it ends.

A checkpoint resumes in every later release. tests/studies/checkpoints/ has files of each format, never regenerated.
"""

import json
import os
import zlib
from typing import Any

from ..errors import DataError
from ..io import files
from ..version import __version__
from .identity import FIRST_VERSION

_TITLE = "bayes_ss study checkpoint "
_FORMATS = {f"{_TITLE}{number}": number for number in (1, 2)}
_LONGEST_HEADER = 1 << 24


class Checkpoint:
    """Without a path, it keeps nothing. Nothing is written before `begin` or `resume`."""

    def __init__(self, path: files.FilePath | None) -> None:
        self.path = None if path is None else files.writable(path)
        self._name = repr(str(path))
        #: The first line, or nothing if there is no file yet.
        self.header: dict[str, Any] = {}
        self.finished: dict[int, Any] = {}
        #: The release that computed each finished batch.
        self.versions: dict[int, str] = {}
        if self.path is None or not self.path.exists() or not self.path.stat().st_size:
            return
        with self.path.open("rb") as file:
            self.header = _parse(file.readline(_LONGEST_HEADER))
        title = str(self.header.get("format"))
        if not title.startswith(_TITLE):
            raise DataError(f"{self._name} exists and is not a checkpoint. Give checkpoint= another path.")
        if title not in _FORMATS:
            raise DataError(f"{self._name} is the checkpoint of a later release. Upgrade bayes_ss.")
        rest = {key: value for key, value in self.header.items() if key != "crc"}
        if type(rest.get("seed")) is not int or not (self.is_first_format or self.header.get("crc") == _crc(rest)):
            raise DataError(f"The first line of {self._name} is damaged. Restore it from a copy, or delete the file.")

    @property
    def is_first_format(self) -> bool:
        return _FORMATS.get(self.header.get("format", "")) == 1

    def begin(self, **header: Any) -> None:
        self.header = {"format": list(_FORMATS)[-1], **header}
        if self.path is not None:
            files.write_text(self.path, json.dumps(self.header | {"crc": _crc(self.header)}) + "\n")

    def resume(self) -> None:
        assert self.path is not None
        with self.path.open("rb") as file:
            for line in file:
                entry = _parse(line)  # a damaged or cut line is passed over, and its batch is run again
                checked = [entry[key] for key in ("task", "result", "version") if key in entry]
                if "result" in entry and entry.get("crc") == _crc(checked):
                    self.finished[entry["task"]] = entry["result"]
                    self.versions[entry["task"]] = entry.get("version", FIRST_VERSION)
        if not line.endswith(b"\n"):
            self._append("")

    def refusal(self) -> DataError:
        return DataError(
            f"{self._name} is the checkpoint of another study: its model, methods, settings or seed differ. "
            "Give checkpoint= another path, or delete that file."
        )

    def record(self, task: int, result: Any) -> None:
        self.finished[task] = result
        self.versions[task] = __version__
        entry = {"task": task, "result": result, "version": __version__}
        self._append(json.dumps(entry | {"crc": _crc(list(entry.values()))}))

    def _append(self, line: str) -> None:
        if self.path is not None:
            with self.path.open("ab") as file:
                file.write(line.encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())


def _crc(content: Any) -> int:
    return zlib.crc32(json.dumps(content).encode())


def _parse(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
