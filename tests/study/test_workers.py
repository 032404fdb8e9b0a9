import os
from functools import partial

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
