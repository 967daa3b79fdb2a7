"""Run tasks here, in local processes, or on the user's executor, and hand back each result as it ends."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ..errors import ModelError
from ..model import Model
from ..support import arguments, limits

_IN_FLIGHT = 2_000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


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
    tasks: Mapping[int, Callable[[], Any]], workers: int | None, executor: Any, finish: Callable[[int, Any], None]
) -> None:
    """Call `finish(key, result)` for each task, in whatever order they end."""
    if executor is None and min(workers or 1, len(tasks)) <= 1:
        for key, task in tasks.items():
            finish(key, task())
        return
    import cloudpickle  # carries a family that was defined in a notebook

    waiting, running = iter(tasks.items()), dict[futures.Future[Any], int]()
    with _pool(min(workers or 1, len(tasks)), executor) as pool:
        try:
            while True:
                for key, task in islice(waiting, _IN_FLIGHT - len(running)):
                    running[pool.submit(_call, cloudpickle.dumps(task))] = key
                if not running:
                    return
                done = futures.wait(running, return_when=futures.FIRST_COMPLETED).done
                for future in sorted(done, key=lambda each: each.exception() is not None):  # keep what can be kept
                    finish(running.pop(future), future.result())
        finally:
            for future in running if executor is not None else ():
                future.cancel()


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
    import loky  # unlike multiprocessing, it neither forks threads nor runs the user's script again

    # Idle workers wait a few seconds for the next study, which spares it their start-up.
    pool = loky.get_reusable_executor(workers, timeout=10, env=_ONE_THREAD, initializer=_ignore_interrupts)
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


def _ignore_interrupts() -> None:
    """Ctrl-C is for the parent, which then stops the workers."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _call(payload: bytes) -> Any:
    return pickle.loads(payload)()
