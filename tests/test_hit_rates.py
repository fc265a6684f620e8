"""Hit rates, by requests and by bytes, and the costs that a replayed cache class gets."""

import pytest

import cachesim
from cachesim import OptionError, generate, replay


def test_bytes_are_requested_by_the_sizes_that_they_are_missed_by():
    """A page keeps its first size, so the size column adds up to less than is missed."""
    trace = {"page": [1, 1, 2, 1, 2], "size": [90, 1, 5, 1, 5]}
    row = replay(trace, "lru", "10B", warmup=1).iloc[0]
    assert (row.missed_bytes, row.requested_bytes) == (185, 190)
    assert (row.hit_rate, row.byte_hit_rate) == (0.25, pytest.approx(5 / 190))


def test_new_columns_come_after_the_old():
    table = replay(generate("zipf", 99, size=4), "lru,primal-dual", "8B")
    new = ["hit_rate", "requested_bytes", "byte_hit_rate"]
    assert list(table)[-5:] == ["missed_bytes", "dual", *new]


def test_a_share_of_the_bytes(cli):
    cli("generate loop t.parquet --requests 40 --pages 20 --size 50")
    assert cli("replay t.parquet -p lru -k 10% --bytes --json").rows[0]["k"] == 100
    assert "k needs a unit" in cli("replay t.parquet -k 10 --bytes", status=2).stderr


def test_any_numeric_column_can_be_shown(cli):
    cli("generate zipf t.parquet --requests 500 --pages 50 --size 1..9 --ttl 20")
    for y in ("hit_rate", "byte_hit_rate", "evictions", "faults_expired"):
        assert (
            "by cache size" in cli(f"curve t.parquet -p lru --points 3 --y {y} --plot y.png").stdout
        )
    assert "Did you mean 'hit_rate'" in cli("curve t.parquet --y hitrate", status=2).stderr
    with pytest.raises(OptionError, match="Give k in bytes"):
        cachesim.plot_curve(replay([1], "lru", 1), "byte_hit_rate")


def test_a_live_caches_hits():
    cache = cachesim.LRUCache(1)
    assert cache.stats.hit_rate == 0
    for key in "aaab":
        cache.fetch(key, str)
    assert (cache.stats.hits, cache.stats.hit_rate) == (2, 0.5)


class Own(cachesim.GreedyDualCache):
    def __init__(self, maxsize):
        super().__init__(maxsize)


@pytest.mark.parametrize("rules", [{}, {"ttl": 200}])
def test_a_cache_class_gets_the_traces_costs(rules):
    trace = generate("zipf", 1500, pages=90, cost="1,50", rate=1)
    policies = ["greedydual", "cachesim:GreedyDualCache", Own, "lru", "cachesim:LRUCache"]
    costs = replay(trace, policies, 9, **rules)["cost"].tolist()
    assert costs[0] == costs[1] == costs[2] < costs[3] == costs[4]
