import uuid

import numpy as np
import pytest

from uwbpaper import simulation

NETWORKS = simulation.sample(networks=5, links=30, side=30)


@pytest.fixture(scope="module")
def serial():
    return simulation.study(NETWORKS, workers=1)


def test_one_row_per_network_layout_and_x(serial):
    assert len({(row["network"], row["D"], row["x"]) for row in serial}) == len(serial) == 60
    assert all(row["I_LB"] <= row["I_SA"] < row["I_UB"] for row in serial)


def test_a_larger_sample_begins_with_the_smaller():
    assert np.array_equal(simulation.sample(3)[2].tx, simulation.sample(9)[2].tx)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [None, 2])
def test_results_do_not_depend_on_the_workers(serial, workers):
    assert simulation.study(NETWORKS, workers=workers) == serial


@pytest.mark.slow
def test_results_are_the_same_on_a_dask_cluster(serial):
    distributed = pytest.importorskip("dask.distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        cluster.get_client() as client,
    ):
        assert simulation.study(NETWORKS, executor=client) == serial
        assert len(set(simulation.sweep(uuid.uuid1, [0] * 4, executor=client))) == 4
