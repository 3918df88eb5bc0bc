import socket
import subprocess

import pytest
from workspace import finish, wait_until

from dpsub import Coverage


def start_sweep(work, address):
    work.config(
        algorithm="sequential-greedy", trials=400, sweep={"privacy.epsilon": [0.05, 0.1, 0.2, 0.4]}
    )
    process = work.start("sweep", "config.yaml", "--cluster", address)
    wait_until(
        lambda: list((work.path / "out/.dpsub/cells").glob("*")) or process.poll() is not None
    )
    return process


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(work, cluster):
    address, (_, worker, _) = cluster
    work.call("init", "features", "demo").ok()
    run = ("run", "demo/config.yaml", "--set", "trials=6")
    work.spawn(*run, "--cluster", address, "--output", "there").ok()
    work.call(*run, "--output", "here").ok()
    assert work.tables("here") == work.tables("there")

    process = start_sweep(work, address)
    worker.kill()
    assert process.poll() is None
    assert "Traceback" not in finish(process).ok().err
    work.spawn("sweep", "config.yaml", "--output", "local").ok()
    assert work.tables() == work.tables("local")


@pytest.mark.slow
def test_a_sweep_outlives_all_of_its_first_workers(work, cluster):
    address, processes = cluster
    process = start_sweep(work, address)
    for worker in processes[1:]:
        worker.kill()
        worker.wait()
    assert process.poll() is None
    processes.append(subprocess.Popen(worker.args, cwd=work.path, stderr=subprocess.DEVNULL))
    finish(process).ok()
    assert [row["trials"] for row in work.table("summary.csv")] == ["400"] * 4


@pytest.mark.slow
def test_a_cluster_of_one_thread_runs_the_trials(work, monkeypatch):
    pytest.importorskip("distributed")
    work.call("run", work.config(), "--output", "here").ok()
    monkeypatch.setattr("dpsub.experiments.trials.Maximizer", None)  # A trial here would fail.
    work.call("run", "config.yaml", "--cluster", "local", "--jobs", 1).ok()
    assert work.tables() == work.tables("here")


@pytest.mark.slow
def test_the_data_is_sent_once_however_many_batches_there_are(work, cluster, monkeypatch):
    packed = []

    def counting(objective):
        packed.append(1)
        return vars(objective)

    monkeypatch.setattr(Coverage, "__getstate__", counting, raising=False)
    work.call("run", work.config(trials=80), "--cluster", cluster[0]).ok()
    assert len(packed) == 1


@pytest.mark.slow
@pytest.mark.parametrize("lost", [slice(1), slice(1, None)], ids=["scheduler", "all workers"])
def test_a_lost_cluster_gives_exit_3(work, cluster, lost):
    address, processes = cluster
    process = start_sweep(work, address)
    for one in processes[lost]:
        one.kill()
    result = finish(process)
    assert result.status == 3 and "Traceback" not in result.err


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(work):
    pytest.importorskip("distributed")
    # The port is this test's own, bound but not listening.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        work.spawn("run", work.config(), "--cluster", address).refused("no Dask scheduler", address)


@pytest.mark.slow
def test_a_sharded_sweep_gives_the_local_solutions_but_does_not_reuse_them(work, cluster):
    work.config(privacy={"epsilon": "inf"}, sweep={"matroid.rank": [1, 3]}, trials=2)
    work.call("sweep", "config.yaml").ok()
    local = work.tables()
    result = work.call("sweep", "config.yaml", "--cluster", cluster[0], "--sharded").ok()
    assert "reused" not in result.out and work.tables() == local
