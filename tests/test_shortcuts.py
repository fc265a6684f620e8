"""Each quick way to many sizes, against a replay at each size."""

import random

import numpy as np
import pandas as pd
import pytest
from test_reference import read_public

from cachesim import read_trace, replay
from cachesim.engine.shortcuts import registry
from cachesim.engine.stack_distance import StackDistance
from cachesim.policies.registry import POLICIES
from cachesim.sweep import trace_job
from cachesim.tasks import COMPILED
from cachesim.trace import spooled

SEEDS = range(40 if COMPILED else 6)


@pytest.fixture
def both_ways(monkeypatch):
    """Checks that the rows are equal, and returns the sizes that took a shortcut."""
    choose = registry.tasks

    def both_ways(*arguments, **options):
        quick = set()

        def watched(workload, policy, capacities):
            tasks, left = choose(workload, policy, capacities)
            quick.update(set(capacities) - set(left))
            return tasks, left

        monkeypatch.setattr(registry, "tasks", watched)
        fast = replay(*arguments, **options)
        monkeypatch.setattr(registry, "tasks", lambda _, __, capacities: ([], list(capacities)))
        pd.testing.assert_frame_equal(fast, replay(*arguments, **options), check_exact=True)
        return quick

    return both_ways


def spelled(sizes, in_bytes):
    return [f"{k}B" if in_bytes else k for k in sizes]


def some_pages(dice):
    distinct = dice.choice([1, 3, 20, 70])
    return [int(distinct * dice.random() ** 2) for _ in range(dice.randint(2, 700))]


@pytest.mark.parametrize("policy", ["lru", "fifo"])
@pytest.mark.parametrize("seed", SEEDS)
def test_one_pass(both_ways, policy, seed):
    dice = random.Random(seed)
    pages, size = some_pages(dice), dice.choice([None, 3])
    columns = {"page": pages} | ({"size": [size] * len(pages)} if size else {})
    if seed % 3 == 0:
        columns["cost"] = [dice.random() if policy == "lru" else 2.5 for _ in pages]
    sizes = dice.sample(range(1, 80), dice.choice([4, 16, 19, 35]))
    warmup = dice.choice([0, dice.randrange(len(pages))])
    assert both_ways(columns, policy, spelled(sizes, size), warmup=warmup) == set(sizes)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_cache_that_holds_every_page(both_ways, seed):
    dice = random.Random(seed)
    pages = some_pages(dice)
    columns = {"page": pages, "size": [1 + page % 5 for page in pages], "time": range(len(pages))}
    columns["cost"] = [dice.random() for _ in pages]
    in_bytes, warmup = seed % 2 == 1, seed // 2 * len(pages) // 3
    whole = sum(1 + page % 5 * in_bytes for page in set(pages))
    names = [name for name, own in POLICIES.items() if {"paging", "sizes"} <= {*own.models}]
    names = [name for name in names if not (in_bytes and POLICIES[name].emulates)]
    sizes = [max(whole - 1, 1), whole, 3 * whole]
    quick = both_ways(columns, names, spelled(set(sizes), in_bytes), warmup=warmup)
    assert quick == {whole, 3 * whole}


def test_a_trace_on_disk(both_ways, monkeypatch, write):
    monkeypatch.setattr(spooled, "MOST_BYTES_HELD", 1000)
    dice = random.Random(0)
    path = write("t.txt", "".join(f"{int(300 * dice.random() ** 3)}\n" for _ in range(5000)))
    assert len(both_ways(path, "lru,fifo", [1, 7, 50, 299, 400], warmup=1234)) == 5


@pytest.mark.parametrize("options", [{"window": 10}, {"resize": {20: "50%"}}, {"rent": 0.5}])
def test_none_is_taken_where_the_rules_differ(both_ways, options):
    assert not both_ways(list(range(9)) * 5, "lru,fifo", [2, 4, 6, 8, 100], **options)


def test_depths_while_the_stamps_run_out_again_and_again():
    dice = random.Random(0)
    pages = read_trace([int(300 * dice.random() ** 2) for _ in range(6000)]).page_numbers
    stack, expected = [], []
    for page in pages.tolist():
        expected.append(stack.index(page) + 1 if page in stack else 0)
        stack = [page, *(other for other in stack if other != page)]
    measured, depths = StackDistance(len(stack)), np.empty(len(pages), np.int32)
    for low in range(0, len(pages), 777):
        measured.measure(pages[low : low + 777].data, depths[low:].data)
    assert depths.tolist() == expected


@pytest.mark.skipif(not COMPILED, reason="too slow")
@pytest.mark.parametrize("name", ["web07.trace.xz", "orm-busy.trace.xz", "P3.lis.zst"])
def test_public_traces(both_ways, shared, name):
    sizes = [1, 10, 300, 5000, 20_000, 1_000_000]
    assert both_ways(read_public(shared, name), "lru,fifo", sizes, warmup="10%") == set(sizes)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_rows_made_by_column_are_the_same(seed, monkeypatch, tmp_path):
    pages = some_pages(random.Random(seed))
    cost, in_bytes = [1, 3, 0.1][seed % 3], seed % 2 == 1
    columns = {"page": pages, "size": [3] * len(pages), "cost": [cost] * len(pages)}
    run = columns, "lru,opt", spelled(range(130, 0, -1), in_bytes)
    by_column = replay(*run, warmup=1)
    for _ in "kept", "taken":
        pd.testing.assert_frame_equal(by_column, replay(*run, warmup=1, resume=tmp_path / "r"))
    monkeypatch.setattr(trace_job, "MANY_SIZES", 1000)
    pd.testing.assert_frame_equal(by_column, replay(*run, warmup=1), check_exact=True)
