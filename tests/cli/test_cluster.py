"""The same calls on a real Dask cluster of two processes, one of which is killed."""

import os
import signal
import threading
import time
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_tvcausal
from mne_tvcausal._core.parallel import parallel_map
from mne_tvcausal.io import cut_epochs
from mne_tvcausal.simulation import motor_imagery

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def cluster():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            silence_logs=100,
        ) as own,
        distributed.Client(own) as client,
    ):
        yield client


class Killer:
    """Kills, once, a worker of the cluster that has a task in hand."""

    def __init__(self, client):
        client.wait_for_workers(2)
        self.client, self.pids, self.killed = client, client.run(os.getpid), False

    def __call__(self):
        busy = [worker for worker, tasks in self.client.processing().items() if tasks]
        if busy and not self.killed:
            self.killed = True
            os.kill(self.pids[busy[0]], getattr(signal, "SIGKILL", signal.SIGTERM))

    def on_progress(self, done, total, label):
        if 0 < done < total:
            self()


def on_cluster(client, function):
    killer = Killer(client)
    with (
        joblib.parallel_config(backend="dask"),
        mne_tvcausal.progress_callback(killer.on_progress),
    ):
        result = function()
    assert killer.killed
    return result


@pytest.fixture(scope="module")
def epochs():
    return cut_epochs(motor_imagery(n_trials=12, rng=0), ["left"], tmin=0, tmax=3)


def test_large_arguments_outlive_their_worker(cluster):
    def slow_sum(values):
        time.sleep(0.1)
        return values.sum()

    tasks = [np.full(1000, i) for i in range(12)]
    sums = parallel_map(slow_sum, tasks, n_jobs=None, label="sums")
    assert on_cluster(cluster, lambda: list(sums)) == list(range(0, 12000, 1000))


def test_batch(cluster, cli, study):
    study(1, 2, 3, 4)
    killer, over = Killer(cluster), threading.Event()

    def kill_midway():
        while not (over.wait(0.005) or killer.killed):
            if list(Path("cluster").glob("s*")):
                killer()

    thread = threading.Thread(target=kill_midway)
    thread.start()
    try:
        cli("batch study.toml --out cluster --scheduler", cluster.scheduler.address)
    finally:
        over.set()
        thread.join()
    assert killer.killed
    cli("batch study.toml --out serial --n-jobs 1")
    group = Path("cluster/group.csv").read_bytes()
    assert group == Path("serial/group.csv").read_bytes() and group.count(b"\n") == 9
    assert not list(Path("cluster").glob(".*"))
