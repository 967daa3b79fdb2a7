"""Local worker processes, which wait a few seconds for the next study, and must run the code that this process has."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple

from ..families import Family
from ..priors import Prior
from ..support.classes import users_subclasses

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Idle(NamedTuple):
    pool: Any
    #: Each module's spec when the workers were last used. A module that is reloaded gets a new one.
    specs: dict[str, Any]


_IDLE: dict[tuple[int, int], _Idle] = {}  # by process, since a forked child cannot use its parent's; and by size


@contextmanager
def pool(workers: int) -> Iterator[Any]:
    """It is not loky's reusable one, which is the user's."""
    import loky  # unlike multiprocessing, it neither forks threads nor runs the user's script again

    key = os.getpid(), workers
    executor = _still_good(_IDLE.pop(key, None))
    if executor is None:
        executor = loky.ProcessPoolExecutor(workers, timeout=10, env=_ONE_THREAD, initializer=_ignore_interrupts)
    try:
        yield executor
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise
    _stop_at_exit()
    if _IDLE.setdefault(key, _Idle(executor, _specs())).pool is not executor:
        executor.shutdown()


def pickled(task: Callable[[], Any]) -> bytes:
    """With the user's own families and priors as they are now, and the globals that they read."""
    import cloudpickle

    names = {subclass.__module__ for base in (Family, Prior) for subclass in users_subclasses(base)}
    names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):  # it reads something that cannot be sent, so the workers must import it
            return bytes(cloudpickle.dumps(task))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return bytes(cloudpickle.dumps(task))


def _specs() -> dict[str, Any]:
    return {name: getattr(module, "__dict__", {}).get("__spec__") for name, module in list(sys.modules.items())}


def _still_good(idle: _Idle | None) -> Any:
    if idle is None:
        return None
    now = _specs()
    with suppress(futures.BrokenExecutor):
        if all(now.get(name) is spec for name, spec in idle.specs.items()):
            idle.pool.submit(int).result()
            return idle.pool
    idle.pool.shutdown(kill_workers=True)
    return None


@cache
def _stop_at_exit() -> None:
    """Before loky's own hook, which can meet a worker that is just timing out, and then prints a traceback."""

    def stop() -> None:
        for key in [key for key in _IDLE if key[0] == os.getpid()]:
            _IDLE.pop(key).pool.shutdown(kill_workers=True)

    threading._register_atexit(stop)  # type: ignore[attr-defined]


def _ignore_interrupts() -> None:
    """Ctrl-C is for the parent, which then stops the workers."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)
