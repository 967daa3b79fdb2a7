"""Executors that cancel, lose or refuse work."""

import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import loky
import pytest

import bayes_ss as ss
from bayes_ss.studies import execute
from bayes_ss.studies.checkpoint import Checkpoint

PLAN = ss.Complete.plan(5)


def run(**options):
    given = {"truth": {"scale": 1}, "strength": PLAN, "stress": PLAN, "methods": "mle", "replications": 800}
    return ss.study(ss.Model("exponential"), **given | options, random_seed=1, progressbar=False)


class Stopping(ThreadPoolExecutor):
    """Its third task shuts it down, once all eight are queued."""

    def __init__(self):
        super().__init__(1)
        self.count, self.queued = 0, threading.Event()

    def submit(self, function, *args):
        self.count += 1
        future = super().submit(partial(self.stop, function) if self.count == 3 else function, *args)
        if self.count == 8:
            self.queued.set()
        return future

    def stop(self, function, *args):
        self.queued.wait(60)
        self.shutdown(wait=False, cancel_futures=True)
        time.sleep(0.3)
        return function(*args)


def test_cancelled_futures_end_the_study_and_it_resumes(tmp_path):
    path = tmp_path / "study.jsonl"
    with Stopping() as pool, pytest.raises(ss.ModelError, match=r"5 of 8 batches.*cancelled.*study.jsonl.*To resume"):
        run(executor=pool, checkpoint=path)
    assert len(path.read_text().splitlines()) == 1 + 3
    assert run(checkpoint=path).equals(run())


def test_an_executor_that_is_already_shut_down():
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(ss.ModelError, match=r"after shutdown.*checkpoint="):
        run(executor=pool)


def test_a_client_that_closes_without_telling_its_futures():
    class Client:
        status = "running"

        def get_executor(self, pure):
            return self

        def submit(self, *args):
            self.status = "closed"
            return Future()

    with pytest.raises(ss.ModelError, match="client has closed"):
        run(executor=Client())


def test_a_task_s_own_error_keeps_its_type():
    with ThreadPoolExecutor(1) as pool, pytest.raises(ZeroDivisionError):
        execute.run({0: lambda: 1 / 0}, None, pool, print)


def test_a_dead_worker_is_reported_and_the_user_s_own_pool_runs_on():
    theirs = loky.get_reusable_executor(1, timeout=300)
    try:
        worker, found = theirs.submit(os.getpid).result(), {}
        with pytest.raises(ss.ModelError, match="workers stopped"):
            execute.run(dict.fromkeys(range(2), partial(os._exit, 1)), 2, None, print)
        execute.run({key: partial(abs, -key) for key in range(3)}, 2, None, found.__setitem__)
        assert found == {0: 0, 1: 1, 2: 2}
        assert theirs.submit(os.getpid).result() == worker
    finally:
        theirs.shutdown()


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["close", "cancel"])
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_dask_client_that_closes_or_cancels(stop, wrapped, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    record, local = Checkpoint.record, {"host": "127.0.0.1", "protocol": "tcp://"}
    local |= dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")

    def record_and_stop(store, task, result):
        record(store, task, result)
        if len(store.finished) == 2 and stop == "close":
            client.close()
        elif len(store.finished) == 2:
            client.cancel([distributed.Future(key, client) for key in list(client.futures)], force=True)

    options = {"methods": "boot_percentile", "resamples": 20, "replications": 3_000, "checkpoint": tmp_path / "study"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster,
        # A default client that is closed within its block leaves Dask looking for it ever after.
        distributed.Client(cluster, set_as_default=False) as client,
        monkeypatch.context() as patch,
    ):
        patch.setattr(Checkpoint, "record", record_and_stop)
        with pytest.raises(ss.ModelError, match="To resume"):
            run(executor=client.get_executor() if wrapped else client, **options)
    assert 3 <= len(options["checkpoint"].read_text().splitlines()) < 31
