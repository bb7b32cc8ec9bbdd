"""Sweeps on a local Dask cluster."""

import numpy as np
import psutil
import pytest

import coevo
from coevo.integration import get_engine

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow
FIG8 = coevo.load("fig8-cycle")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster) as connected,
    ):
        yield connected


def test_the_command_gives_the_same_map(client, cli):
    command = [
        "map",
        "competition-priority",
        "--x",
        "alpha_12=0.2:2:6",
        "--y",
        "alpha_21=0.2:2:5",
        "--simulate",
    ]
    code, remote, _ = cli(*command, "--scheduler", client.scheduler.address)
    assert (code, remote) == cli(*command)[:2]
    assert code == 0


def test_a_typed_model_and_its_events_reach_the_workers(client):
    scenario = coevo.load("rosenzweig-macarthur").replace(events=[{"time": 20, "set": {"m": 1.5}}])
    # At m = 1.5 the lynx persists above K = 3, and cycles above K = 7.
    remote = coevo.sweep(scenario, ("K", 2, 8, 3), ("h", 1, 1, 1), executor=client)
    assert remote.kind.tolist() == [["equilibrium", "equilibrium", "cycle"]]
    assert remote.survivors["lynx"].tolist() == [[False, True, True]]


def test_the_result_survives_a_killed_worker(client):
    side = 16 if get_engine().compiled else 5
    axes = ("tau", 0.001, 0.25, side), ("speed_ratio", 0.5, 2, side)
    nannies = {nanny.worker_address: nanny.pid for nanny in client.cluster.workers.values()}
    killed = []

    def kill_a_busy_worker(share):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if share > 0 and busy and not killed:
            psutil.Process(nannies[busy[0]]).kill()
            killed.append(share)

    remote = coevo.sweep(FIG8, *axes, executor=client, progress=kill_a_busy_worker)
    assert 0 < killed[0] < 1
    np.testing.assert_equal(vars(remote._verdicts), vars(coevo.sweep(FIG8, *axes)._verdicts))
