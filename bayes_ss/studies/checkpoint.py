"""Finished work on disk: a JSON line that identifies the study, and then one for each batch as it ends."""

import json
import os
import zlib
from typing import Any

from ..errors import DataError
from ..io import files

_FORMAT = "bayes_ss study checkpoint 1"


class Checkpoint:
    """Without a path, it keeps nothing."""

    def __init__(self, path: files.FilePath | None, fingerprint: str, seed: int, *, seed_given: bool) -> None:
        self.path, self.seed = None if path is None else files.writable(path), seed
        self.finished: dict[int, Any] = {}
        if self.path is None:
            return
        if not self.path.exists() or not self.path.stat().st_size:
            files.write_text(self.path, json.dumps({"format": _FORMAT, "study": fingerprint, "seed": seed}) + "\n")
            return
        with self.path.open("rb") as file:
            header = _parse(file.readline(1_000))
            if header.get("format") != _FORMAT:
                raise DataError(f"{str(path)!r} exists and is not a checkpoint. Give checkpoint= another path.")
            if header.get("study") != fingerprint or "seed" not in header or (seed_given and header["seed"] != seed):
                raise DataError(
                    f"{str(path)!r} is the checkpoint of another study: its model, settings, seed or bayes_ss "
                    "version differ. Give checkpoint= another path, or delete that file."
                )
            self.seed, line = header["seed"], b"\n"
            for line in file:
                entry = _parse(line)  # a damaged or cut line is passed over, and its batch is run again
                if set(entry) == {"task", "result", "crc"} and entry["crc"] == _crc(entry["task"], entry["result"]):
                    self.finished[entry["task"]] = entry["result"]
        if not line.endswith(b"\n"):
            self._append("")

    def record(self, task: int, result: Any) -> None:
        self.finished[task] = result
        self._append(json.dumps({"task": task, "result": result, "crc": _crc(task, result)}))

    def _append(self, line: str) -> None:
        if self.path is not None:
            with self.path.open("ab") as file:
                file.write(line.encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())


def _crc(task: Any, result: Any) -> int:
    return zlib.crc32(json.dumps([task, result]).encode())


def _parse(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
