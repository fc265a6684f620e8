"""A damaged pickle is refused, and a sound one never is."""

import copy
import datetime
import math
import pickle
import random
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import damage
import pytest
from families import CACHES

import cachesim
from cachesim import CachesimError, LRUCache
from cachesim.caches import pickling
from cachesim.caches.variants import SlotCache
from cachesim.tasks import COMPILED


def test_no_damage_crashes_hangs_or_misleads():
    command = [
        sys.executable,
        Path(__file__).with_name("damage.py"),
        "60" if COMPILED else "8",
        "0",
    ]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-3000:]
    counts = {kind: list(map(int, rest)) for kind, *rest in map(str.split, run.stdout.splitlines())}
    assert min(counts["damage_state"]) > 0  # some are refused, and some that are not are used
    assert counts["damage_bytes"][0] > 50 * counts["damage_bytes"][1]


@pytest.mark.parametrize("name", [*CACHES, "wfa:pages=5"])
def test_every_state_that_can_arise_is_accepted(name):
    """Even one that is taken between the evictions of a single store."""
    base = CACHES.get(name, cachesim.MultiLevelCache)
    fixed = issubclass(base, SlotCache | cachesim.MultiLevelCache)

    class Watched(base):
        def popitem(self):
            item = super().popitem()
            assert dict(copy.copy(self).items()) == dict(self.items())
            return item

    for seed in range(4 if COMPILED else 1):
        dice = random.Random(f"{name} {seed}")
        sized = not fixed and "sizes" in base._cachesim_policy.models and seed % 2
        cache = (
            Watched(5, (lambda value: len(value) ** 2 / 3) if sized else None)
            if name in CACHES
            else Watched([(2, 1), (1, 5)], policy=name)
        )
        for _ in range(40):
            damage.use(cache, dice, dice.randrange(8))
            if not fixed and dice.random() < 0.2:
                cache.resize(dice.choice([4, 5, 9, math.inf]))
                cache.set(dice.randrange(30), "v", cost=dice.choice([1e-300, 3, 1e308]))
            assert copy.copy(cache).stats[:4] == cache.stats[:4]


@pytest.mark.parametrize(
    ("value", "old", "new"),
    [
        ("tax", b"tax", b"tay"),
        (("a", 0x1234), b"\x34\x12", b"\x35\x12"),
        (frozenset(["one", "two"]), b"two", b"twp"),
        (Decimal("19.99"), b"19.99", b"19.98"),
        (datetime.date(2024, 5, 6), b"\x05\x06", b"\x05\x07"),
    ],
)
def test_a_changed_key_or_value_is_found(value, old, new):
    for entry in ({"key": value}, {value: "value"}):
        (cache := LRUCache(3)).update(entry)
        content = pickle.dumps(cache)
        assert dict(pickle.loads(content)) == entry
        with pytest.raises(CachesimError, match="damaged"):
            pickle.loads(content.replace(old, new))


def test_a_mutable_value_that_differs_is_left_out(caplog):
    (cache := LRUCache(3)).update(a={"tax": [1]}, b=[2])
    assert dict(pickle.loads(pickle.dumps(cache).replace(b"tax", b"tay"))) == {"b": [2]}
    assert "restored without 1 value, damaged" in caplog.text


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_values_that_are_shared_or_lead_back_are_no_damage(protocol, caplog):
    cache, owner, endless, wide = LRUCache(9), {}, [], []
    endless.append(endless)
    for _ in range(40):
        wide = [wide, wide]
    cache.update(owner=owner, endless=endless, wide=wide, odd=(math.nan, -0.0, 7**999, "\udc80"))
    owner["cache"] = cache
    loaded = pickle.loads(pickle.dumps(owner, protocol))
    assert (loaded["cache"]["owner"] is loaded, len(loaded["cache"]), caplog.text) == (True, 4, "")


def test_a_changed_format_number_does_not_turn_the_checksum_off():
    saved = pickling.save(LRUCache(3))
    for number, problem in ((1, "damaged"), (0, "damaged"), (3, "Upgrade")):
        with pytest.raises(CachesimError, match=problem):
            pickling.restore(pickling.blank(LRUCache), saved | {"format": number})
