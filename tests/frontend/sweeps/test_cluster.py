"""Sweeps on a Dask cluster of our own, on the loopback address."""

import socket
import sys
from functools import partial

import pytest
from distributed import LocalCluster

import qladder
from qladder import QladderError
from qladder.sweeps import cluster as clusters

SMALL = {"outcomes": [2, 4], "epsilon": 0.25, "strategy": "fused"}


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(clusters, "POLL_SECONDS", 0.05)
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as running:
        yield running


def test_a_cluster_gives_the_same_rows(cluster, tmp_path):
    asked = {**SMALL, "scheduler": cluster.scheduler_address, "out": tmp_path / "sweep.csv"}
    remote, again = (qladder.sweep(**asked, measure="queries") for _ in range(2))
    assert (remote.computed, again.computed) == (2, 0)
    assert remote.rows[1].t_count == qladder.resources(**{**SMALL, "outcomes": 4}).t_count


def test_a_worker_with_another_version_stops_the_sweep_and_adds_no_row(
    cluster, monkeypatch, tmp_path
):
    monkeypatch.setattr(clusters, "__version__", "99.0")
    with pytest.raises(QladderError, match=r"127.0.0.1:\d+ has qladder \d.*has qladder 99.0"):
        qladder.sweep(**SMALL, scheduler=cluster.scheduler_address, out=tmp_path / "sweep.csv")
    assert len((tmp_path / "sweep.csv").read_text().splitlines()) == 1


def test_losing_the_last_worker_is_reported_until_another_comes(cluster, tmp_path):
    heard = []

    def waiting(idle):
        heard.append(idle)
        cluster.scale(1)

    gate = tmp_path / "open"
    # The second task cannot finish on the first worker.
    held = f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.01)"
    with clusters.connected(cluster.scheduler_address) as client:
        results = clusters.run_on_cluster([int, partial(exec, held)], client, waiting)
        assert next(results) == (0, 0)
        cluster.sync(cluster.workers.pop(0).close, executor_wait=False)
        gate.touch()
        assert list(results) == [(1, None)]
    assert heard[0] is True


def test_a_sweep_says_that_it_is_waiting(cluster):
    def progress(task, share):
        tasks.append(task)
        if "waiting" in task:
            cluster.scale(1)

    tasks = []
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    result = qladder.sweep(**SMALL, scheduler=cluster.scheduler_address, progress=progress)
    assert "waiting for a worker, as the Dask cluster has none" in tasks
    assert tasks[-1].startswith("sweeping") and not result.failed


def test_a_missing_or_unreachable_dask_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        asked = {"scheduler": f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "out": tmp_path / "a.csv"}
        with pytest.raises(QladderError, match="cannot reach a Dask scheduler"):
            qladder.sweep(**SMALL, **asked)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(QladderError, match="`dask` extra"):
            qladder.sweep(**SMALL, **asked)
    assert not list(tmp_path.iterdir())
