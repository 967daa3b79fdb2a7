"""Run tasks here, in local processes, or on the user's executor, and hand back each result as it ends."""

import pickle
import queue
import time
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent import futures
from contextlib import closing, contextmanager, suppress
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from ..errors import ModelError
from ..model import Model
from ..support import arguments, limits
from ..support.progress import hidden
from . import workers as local

_IN_FLIGHT = 2_000
_POLL = 0.2  # seconds between looks at the executor
_GRACE = 5.0  # seconds for running batches to end once work is lost


class LostWorkError(ModelError, futures.BrokenExecutor):
    """An executor cancelled or lost a task."""


class _Raised(NamedTuple):
    """A task's own error. Whatever else a future raises is the executor's."""

    error: Exception
    trace: str


def check(model: Any, workers: Any, executor: Any) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"The first argument is {model!r:.60}. Give an ss.Model.")
    if workers is not None and executor is not None:
        raise ModelError("Give workers= for local processes, or executor=, but not both.")
    if workers is not None:
        arguments.count(workers, "workers", most=limits.WORKERS)
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(
            f"executor is {executor!r:.60}. Give a dask.distributed Client or a concurrent.futures executor."
        )


def run(
    tasks: Mapping[int, Callable[[], Any]],
    workers: int | None,
    executor: Any,
    finish: Callable[[int, Any], None],
    remedy: str = "Run it again, with a live executor if it had one.",
) -> None:
    """Call `finish(key, result)` for each task, in whatever order they end. `remedy` is for when work is lost."""
    if executor is None and min(workers or 1, len(tasks)) <= 1:
        for key, task in tasks.items():
            with hidden():
                finish(key, task())
        return
    if not tasks:
        return
    with _pool(min(workers or 1, len(tasks)), executor) as pool:
        flight = _Flight(pool, executor)
        left = len(tasks)
        with closing(flight.results(tasks)) as results:
            for key, result in results:
                finish(key, result)
                left -= 1
        if isinstance(flight.trouble, _Raised):
            flight.trouble.error.add_note(f"In a worker:\n{flight.trouble.trace}")
            raise flight.trouble.error
        if left:
            error = flight.trouble
            cause = "work was cancelled" if _is_cancellation(error) else f"{type(error).__name__}: {error}".strip()
            raise LostWorkError(
                f"The workers stopped with {left:,} of {len(tasks):,} batches to do ({cause}). {remedy}"
            ) from error


class _Flight:
    """The futures under way. `futures.wait` would sleep through a cancellation that no worker acknowledges."""

    def __init__(self, pool: Any, executor: Any) -> None:
        """`executor` is the user's, or None if the pool is ours."""
        self._pool = pool
        self._is_users = executor is not None
        self._client = executor if hasattr(executor, "get_executor") else getattr(executor, "_client", None)
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.running: dict[Any, int] = {}
        #: The first thing that went wrong.
        self.trouble: BaseException | _Raised | None = None

    def results(self, tasks: Mapping[int, Callable[[], Any]]) -> Generator[tuple[int, Any], None, None]:
        """Each task's key and result as it ends, until all are in or something goes wrong."""
        waiting = iter(tasks.items())
        try:
            self._top_up(waiting)
            while self.running and self.trouble is None:
                yield from self.collect()
                self._top_up(waiting)
            self.cancel()
            deadline = time.monotonic() + (_GRACE if self._is_users else 0)
            while self.running and time.monotonic() < deadline:  # keep what can be kept
                yield from self.collect()
        finally:
            self.cancel()

    def _top_up(self, waiting: Iterator[tuple[int, Callable[[], Any]]]) -> None:
        if self.trouble is not None:
            return
        for key, task in islice(waiting, _IN_FLIGHT - len(self.running)):
            if not self.submit(key, local.pickled(task)):
                break

    def submit(self, key: int, payload: bytes) -> bool:
        try:
            future = self._pool.submit(_call, payload)
        except Exception as error:  # it has been shut down, or is broken
            self._note(error)
            return False
        self.running[future] = key
        future.add_done_callback(self._ended.put)
        return True

    def collect(self) -> Iterator[tuple[int, Any]]:
        """The results that are in, after a short wait for the first."""
        for wait in chain([_POLL], repeat(0)):
            try:
                future = self._ended.get(timeout=wait)
            except queue.Empty:
                break
            key = self.running.pop(future, None)
            outcome = futures.CancelledError() if future.cancelled() else future.exception() or future.result()
            if isinstance(outcome, BaseException | _Raised):
                self._note(outcome)
            elif key is not None:
                yield key, outcome
        # A Dask client that closes may stop its event loop before it has told its futures.
        if getattr(self._client, "status", None) in ("closing", "closed", "failed"):
            self._note(ConnectionError("the Dask client has closed"))
            self.running.clear()

    def cancel(self) -> None:
        if not self._is_users:  # a pool of our own is stopped whole
            return
        for future in list(self.running):
            with suppress(Exception):
                future.cancel()

    def _note(self, trouble: "BaseException | _Raised") -> None:
        if self.trouble is None:
            self.trouble = trouble


def _is_cancellation(error: object) -> bool:
    return "Cancelled" in type(error).__name__  # Dask has classes of its own


@contextmanager
def progress(total: int, done: int, shown: bool | None) -> Iterator[Callable[[int], Any]]:
    """A bar on standard error, as a function that advances it. By default it appears after two seconds."""
    from tqdm import tqdm

    with tqdm(
        total=total,
        initial=done,
        unit=" replications",
        disable=shown is False,
        delay=0 if shown else 2,
        mininterval=0.5,
    ) as bar:
        yield bar.update


@contextmanager
def _pool(workers: int, executor: Any) -> Iterator[Any]:
    if executor is not None:
        yield executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
        return
    with local.pool(workers) as pool:
        yield pool


@hidden()  # the study's own bar is enough
def _call(payload: bytes) -> Any:
    task = pickle.loads(payload)
    try:
        return task()
    except Exception as error:
        return _Raised(error, traceback.format_exc())
