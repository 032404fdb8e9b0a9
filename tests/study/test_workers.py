import os
from functools import partial

import pytest

import myoloop as ml
from myoloop.study import _workers as workers


def test_a_killed_worker_loses_only_its_own_batch():
    batches = [partial(pow, number, 2) for number in range(6)]
    batches[2] = partial(os._exit, 1)
    results = dict(workers.spread(batches, jobs=2, scheduler=None))
    assert isinstance(results.pop(2), Exception)
    assert results == {0: 0, 1: 1, 3: 9, 4: 16, 5: 25}


def test_short_work_stays_in_this_process():
    results = dict(workers.spread([os.getpid] * 3, jobs=None, scheduler=None))
    assert results == dict.fromkeys(range(3), os.getpid())


@pytest.fixture
def cluster():
    """Of one thread, in this process."""
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(1, threads_per_worker=1, processes=False, **local) as made:
        yield made


def test_a_cluster_of_one_thread_does_the_work_and_reports_errors(cluster):
    batches = [partial(divmod, 6, number) for number in range(4)]
    results = dict(workers.spread(batches, jobs=None, scheduler=cluster.scheduler_address))
    assert isinstance(results.pop(0), ZeroDivisionError)
    assert results == {1: (6, 0), 2: (3, 0), 3: (2, 0)}
    assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 3


@pytest.mark.timeout(120)
@pytest.mark.parametrize("loss", ["workers", "scheduler"])
def test_the_work_is_finished_here_when_the_cluster_goes(cluster, loss, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE", 2.0)
    batches = [partial(pow, number, 2) for number in range(8)]
    results = workers.spread(batches, jobs=2, scheduler=cluster.scheduler_address)
    first = next(results)
    if loss == "workers":
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
    else:
        cluster.close()
    with pytest.warns(ml.MyoloopWarning, match="of 8 batches run on this machine"):
        everything = sorted([first, *results])
    assert everything == [(number, number**2) for number in range(8)]
