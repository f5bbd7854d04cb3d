"""How shards are divided among tasks, and cores among those."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2] / "cli/cluster"))
from xcsl_cluster import batches, fair_threads  # noqa: E402


@pytest.mark.parametrize("sizes", [[0], [0] * 1000, [10**9, 5, 5, 10**10, 0], list(range(0, 10**8, 10**5))])
def test_each_shard_is_in_one_task_and_in_order(sizes):
    assert [shard for task in batches(sizes, 3) for shard in task.items] == list(range(len(sizes)))


def test_small_shards_share_a_task_and_large_ones_do_not():
    assert len(list(batches([2000] * 1000, 2))) == 8
    assert len(list(batches([10**9] * 1000, 2))) == 1000
    assert [len(task.items) for task in batches([5, 5, 10**9, 5], 2)] == [2, 1, 1]


@pytest.mark.parametrize("share, all_slots, host_slots, host_cores, threads", [
    (1 / 100, 8, 8, 8, 1),  # enough tasks for all cores
    (1 / 100, 2, 2, 8, 4),  # memory for only two at once
    (1 / 2, 8, 8, 8, 4),  # only two tasks
    (1, 80, 8, 8, 8),  # one task, and ten hosts
    (1 / 100, 3, 3, 1, 1),  # more slots than cores
])
def test_a_task_gets_its_share_of_the_cores(share, all_slots, host_slots, host_cores, threads):
    assert fair_threads(share, all_slots, host_slots, host_cores) == threads
