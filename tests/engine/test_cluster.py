"""Real Dask clusters, on loopback only and without a dashboard."""

import socket
import sys

import pytest

from qplan import __version__
from qplan.engine.executors import ExecutionError, cluster, open_executor
from tests.cli.commands import GATEWAY, qplan, snapshot, write
from tests.engine.mixed_work import mixed_jobs, tables_of

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs="CRITICAL",
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as running, distributed.Client(running, set_as_default=False) as client:
        yield client


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("load.csv", "arrival_rate\n100/s\n120/s\n")
    return write("plan.yaml", GATEWAY + "cases: {file: load.csv}\n")


def refusal_at(address, plan):
    done = qplan("run", plan, "--format", "csv", "--scheduler", address)
    assert (done.returncode, sorted(snapshot("."))) == (3, ["load.csv", "plan.yaml"])
    assert done.stderr.count("\n") == 1
    return done.stderr


def test_a_cluster_writes_the_same_folder(client, plan):
    assert qplan("run", plan, "--format", "csv", "--out", "here").returncode == 0
    assert (
        qplan("run", plan, "--format", "csv", "--out", "there", "--scheduler", client.scheduler.address).returncode == 0
    )
    assert snapshot("here") == snapshot("there")


def test_a_worker_with_another_version_is_refused(client, plan):
    def pretend(version):
        from qplan import _version

        _version.__version__ = version

    odd_one = list(client.nthreads())[:1]
    client.run(pretend, "0.0.1", workers=odd_one)
    try:
        said = refusal_at(client.scheduler.address, plan)
    finally:
        client.run(pretend, __version__, workers=odd_one)
    assert all(word in said for word in (*odd_one, "0.0.1", __version__))


def test_a_worker_killed_in_the_middle_loses_nothing(client):
    jobs = mixed_jobs()

    def kill_a_worker_after_the_first(solved):
        yield next(solved)
        holder = max(client.has_what().items(), key=lambda item: len(item[1]))[0]
        (nanny,) = (each for each in client.cluster.workers.values() if each.worker_address == holder)
        client.cluster.sync(nanny.process.process.kill)
        yield from solved

    with open_executor(1) as alone, open_executor(1, client.scheduler.address) as spread:
        assert tables_of(jobs, kill_a_worker_after_the_first(spread.solve(*jobs))) == tables_of(
            jobs, alone.solve(*jobs)
        )


def test_no_workers_is_an_error_and_not_a_hang(plan, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
    with local_cluster(0) as empty:
        assert "no workers" in refusal_at(empty.scheduler_address, plan)


def test_a_scheduler_that_goes_away_is_an_error_and_not_a_hang(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    with local_cluster(0) as empty:
        connection = cluster.Cluster(empty.scheduler_address)
        wait = connection.submit(mixed_jobs()[0], 0)
    with pytest.raises(ExecutionError, match="lost the Dask scheduler"):
        wait()
    connection.close()


def test_a_missing_scheduler_is_an_error_and_not_a_hang(plan, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in refusal_at(address, plan)


def test_without_dask_the_message_names_the_extra(plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "'cluster' extra" in refusal_at("never used", plan)
