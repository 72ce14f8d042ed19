"""The same calls on a Dask cluster of two processes on loopback, and on joblib's own processes."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import forkserver
from threading import Event

import dask
import numpy as np
import pandas as pd
import pytest
import remote_tasks
from certificates import TIGHT, assert_certified, assert_same_optimum
from click.testing import CliRunner
from distributed import Client, LocalCluster
from joblib import parallel_config
from remote_tasks import wait_until

from lvgm_core import FusedLatentGraph, NeighborhoodSelection, binarize, store_cohort, subset
from lvgm_core._utils.monitor import Cancelled, Monitor
from lvgm_core._utils.parallel import run_tasks
from lvgm_core._utils.parallel.job import pack
from lvgm_core.cli import main, scheduler
from lvgm_core.estimators.base import prepare_for
from lvgm_core.groups import compare_groups, permutation_test, split_cohort
from lvgm_core.simulation import run_study, simulate
from lvgm_core.stability import stability_selection
from lvgm_core.tuning import select_by_stability, tuning_map

COHORT = simulate("4b", 10, 30, 20, seed=0)
MODEL = FusedLatentGraph(0.15)
GAMMAS = [2, 3, 4, 6, 8, np.inf]
ANALYSES = {
    "map": lambda **hooks: tuning_map(COHORT, MODEL, [0.1, 0.2], GAMMAS, stability=True, **hooks),
    "selection": lambda **hooks: select_by_stability(
        COHORT, MODEL, [0.1, 0.2], GAMMAS, (10, 30), **hooks
    ),
    "study": lambda **hooks: run_study(
        "2a", n_datasets=6, n_runs=5, n_regions=20, methods=["fused", "neighborhood"], **hooks
    ),
    "stability": lambda **hooks: stability_selection(
        COHORT, FusedLatentGraph(n_edges=15), n_subsamples=8, **hooks
    ),
    "groups": lambda **hooks: permutation_test(two_groups(), n_permutations=299, **hooks),
}


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    # Workers that fork from a process with the library loaded restart in a fraction of the time.
    method = "spawn" if sys.platform == "win32" else "forkserver"
    if method == "forkserver":
        forkserver.set_forkserver_preload(["distributed", run_study.__module__])
        forkserver.ensure_running()
    with (
        dask.config.set({"distributed.worker.multiprocessing-method": method}),
        LocalCluster(
            n_workers=2, threads_per_worker=1, memory_limit=0, scheduler_kwargs=http, **local
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["dask", "loky"])
def workers(request):
    """A context in which tasks go to two other processes."""
    if request.param == "loky":
        return lambda: parallel_config("loky", n_jobs=2)
    client = request.getfixturevalue("client")
    return lambda: parallel_config("dask", client=client)


@cache
def two_groups():
    table = pd.DataFrame({"group": ["a", "b"] * 5}, index=COHORT.subjects)
    return compare_groups(split_cohort(replace(COHORT, participants=table), "group"), MODEL)


@cache
def on_one_machine(name):
    return ANALYSES[name]()


def assert_same(found, expected):
    """To the last bit, in every field."""
    for name, value in vars(expected).items():
        if isinstance(value, pd.DataFrame):
            pd.testing.assert_frame_equal(getattr(found, name), value, check_exact=True)
        elif name not in ("design", "fit"):  # These are made before any task.
            np.testing.assert_equal(getattr(found, name), value, err_msg=name)


def cluster_is_empty(client):
    return not any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values())


@pytest.mark.parametrize("name", ANALYSES)
def test_workers_give_the_result_of_one_machine(workers, name):
    seen = []
    with workers():
        found = ANALYSES[name](progress=seen.append)
    assert_same(found, on_one_machine(name))
    assert seen == sorted(seen)
    assert seen[-1] == 1
    assert len(set(seen)) > 2


def test_the_cohort_goes_to_each_worker_once(workers, tmp_path):
    shared = remote_tasks.Counted(COHORT, tmp_path)
    with workers():
        pids, values = zip(*run_tasks(remote_tasks.meet, shared, range(30), Monitor()), strict=True)
    assert list(values) == COHORT.runs[0][:, 0].tolist()
    assert len(set(pids)) == 2
    assert sorted(map(int, (tmp_path / "arrivals").read_text("utf-8").split())) == sorted(set(pids))


def test_a_task_takes_one_core_unless_told_otherwise(workers):
    estimators = [FusedLatentGraph(), NeighborhoodSelection(), FusedLatentGraph(n_jobs=3)]
    with workers():
        found = list(run_tasks(remote_tasks.threads, estimators, range(2), Monitor()))
    assert found == [([1, 1, 3], {1})] * 2
    assert estimators[0].n_jobs == -1


def test_a_task_s_error_reaches_the_caller(client):
    with (
        parallel_config("dask", client=client),
        pytest.raises(ValueError, match="Task 1 is refused"),
    ):
        list(run_tasks(remote_tasks.refuse, None, [0, 1], Monitor()))


def test_cancelling_stops_running_tasks_and_starts_no_more(workers, tmp_path):
    cancel = Event()

    def run():
        with workers():
            list(
                run_tasks(remote_tasks.until_cancelled, tmp_path, range(40), Monitor(None, cancel))
            )

    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(run)
        try:
            wait_until(lambda: any(tmp_path.glob("running-*")))
        finally:
            cancel.set()
        assert isinstance(outcome.exception(), Cancelled)
    wait_until(lambda: not any(map(remote_tasks.is_alive, tmp_path.glob("running-*"))))
    assert 0 < len(list(tmp_path.glob("stopped-*"))) < 10


def test_nothing_stays_on_the_cluster_after_a_call_is_abandoned(client):
    def fail(_):
        raise KeyError

    with parallel_config("dask", client=client), pytest.raises(KeyError) as kept:
        ANALYSES["map"](on_update=fail)
    wait_until(lambda: cluster_is_empty(client))
    assert kept.traceback  # which holds the frames of the call


@pytest.mark.parametrize("name", ANALYSES)
def test_a_worker_killed_midway_changes_nothing(client, name, tmp_path):
    client.register_plugin(remote_tasks.KillMidway(tmp_path / "killed"), name="kill")
    seen = []
    with parallel_config("dask", client=client):
        found = ANALYSES[name](progress=seen.append)
    client.wait_for_workers(2)
    client.unregister_worker_plugin("kill")
    assert (tmp_path / "killed").exists()
    assert_same(found, on_one_machine(name))
    assert seen == sorted(seen)


def assert_same_fit(found, expected, cohort):
    """Blocks of other sizes round differently, so the certificates give the bounds."""
    assert found.n_edges_ > 0
    np.testing.assert_array_equal(found.adjacency_, expected.adjacency_)
    assert_certified(found, cohort.runs)
    assert_same_optimum(found, expected, cohort.runs)


@pytest.mark.parametrize("is_stored", [False, True])
def test_one_fit_is_divided_and_outlives_a_worker(client, tmp_path, is_stored):
    cohort = store_cohort(COHORT, tmp_path / "stored") if is_stored else COHORT
    client.register_plugin(remote_tasks.KillMidway(tmp_path / "killed", 1), name="kill")
    with parallel_config("dask", client=client):
        found = FusedLatentGraph(n_edges=15, tol=TIGHT).fit(cohort)
    client.wait_for_workers(2)
    client.unregister_worker_plugin("kill")
    assert (tmp_path / "killed").exists()
    assert_same_fit(found, FusedLatentGraph(n_edges=15, tol=TIGHT, n_jobs=1).fit(cohort), cohort)


def test_a_binary_fit_is_divided_unless_it_is_given_threads(client):
    cohort, before = binarize(COHORT), tasks_finished(client)
    with parallel_config("dask", client=client):
        here = FusedLatentGraph(0.03, family="ising", tol=TIGHT, n_jobs=2).fit(cohort)
        assert tasks_finished(client) == before
        there = FusedLatentGraph(0.03, family="ising", tol=TIGHT).fit(cohort)
    assert tasks_finished(client) > before
    assert_same_fit(there, here, cohort)


def test_workers_open_a_stored_cohort_by_its_path(client, tmp_path):
    cohort = subset(store_cohort(COHORT, tmp_path / "stored"), frames=(3, 20))
    design = prepare_for(MODEL, cohort, Monitor()).design
    job = pack(remote_tasks.meet, (cohort, design))
    assert cohort.runs[0][0].tobytes() not in job
    assert design.columns[0].tobytes() not in job
    shared = remote_tasks.Counted(cohort, tmp_path)
    with parallel_config("dask", client=client):
        found = [value for _, value in run_tasks(remote_tasks.meet, shared, range(17), Monitor())]
        assert found == COHORT.runs[0][3:20, 0].tolist()
        (tmp_path / "stored").rename(tmp_path / "moved")
        with pytest.raises(ValueError, match="A worker cannot open"):
            list(run_tasks(remote_tasks.meet, shared, [0], Monitor()))


def test_lvgm_fit_finds_the_same_edges_on_the_cluster(client, tmp_path):
    store_cohort(COHORT, tmp_path / "stored")
    line, before = "fit --lam 0.15 --formats edges", tasks_finished(client)
    for side, more in [("here", []), ("there", ["--scheduler", client.scheduler.address])]:
        assert lvgm(line, tmp_path / "stored", "--out", tmp_path / side, *more).exit_code == 0
    assert tasks_finished(client) > before
    pairs = ["number_a", "number_b"]
    here, there = (pd.read_csv(tmp_path / side / "edges.csv")[pairs] for side in ("here", "there"))
    assert set(map(tuple, there.to_numpy())) == set(map(tuple, here.to_numpy())) != set()


COMMANDS = [
    "stability demo --lam 0.3 --frames ..20 --method neighborhood --subsamples 4",
    "groups demo --by group --lam 0.3 --frames ..20 --method neighborhood",
]


def lvgm(line, *more):
    return CliRunner().invoke(main, [*line.split(), *map(str, more)], catch_exceptions=False)


def tasks_finished(client):
    counts = client.cluster.scheduler.task_prefixes
    return sum(each.state_counts["memory"] for name, each in counts.items() if "lvgm-task" in name)


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_writes_the_same_tables_from_the_cluster(client, tmp_path, line):
    line += " --formats edges --out"
    assert lvgm(line, tmp_path / "here").exit_code == 0
    before = tasks_finished(client)
    assert lvgm(line, tmp_path / "there", "--scheduler", client.scheduler.address).exit_code == 0
    assert tasks_finished(client) > before
    here, there = (
        {path.name: path.read_bytes() for path in (tmp_path / side).glob("*.csv")}
        for side in ("here", "there")
    )
    assert len(here) > 1
    assert there == here


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:  # bound, so that nothing else can listen there
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture
def refusal(tmp_path):
    def run(address):
        result = lvgm("stability demo --out", tmp_path / "out", "--scheduler", address)
        assert result.exit_code > 0
        assert not (tmp_path / "out").exists()
        (line,) = result.output.splitlines()
        return line

    return run


def test_an_unreachable_scheduler_gives_one_line(refusal, closed_port, monkeypatch):
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.3)
    assert refusal(closed_port) == f"Error: No Dask scheduler answers at {closed_port}."


def test_a_malformed_address_gives_one_line(refusal, closed_port):
    assert "needs a host and a port" in refusal("127.0.0.1")
    assert "Cannot connect" in refusal(f"pigeon://{closed_port}")


def test_a_missing_extra_gives_one_line(refusal, closed_port, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install '.[dask]'" in refusal(closed_port)


def test_the_job_outlives_the_only_worker_that_has_it(client, tmp_path):
    with parallel_config("dask", client=client):
        assert list(run_tasks(remote_tasks.die_once, tmp_path, [0], Monitor())) == [0]
    client.wait_for_workers(2)
    assert (tmp_path / "died").exists()
