"""Damages pickled caches. A crash or a hang would end it, so it is a program of its own.

python tests/damage.py CHANGES SEED
"""

import faulthandler
import logging
import math
import pickle
import random
import resource
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import conftest  # noqa: F401  (uncompiled, it has arrays refuse negative indices)
from own_policies import MyLRU

import cachesim
from cachesim.caches import pickling
from cachesim.caches.classes import CACHE_CLASSES
from cachesim.caches.variants import SlotCache

SIZE = 6
MAKERS = {name: partial(cls, SIZE) for name, cls in CACHE_CLASSES.items()} | {
    name: partial(cachesim.MultiLevelCache, [(2, 1), (1, 5)], policy=name)
    for name in ("promote", "wfa:pages=6", "level-lru", "cheapest-level")
}
MAKERS["rent-or-load"] = partial(cachesim.RentOrLoadCache, SIZE, rent=0.4)
MAKERS["own"] = partial(cachesim.make_cache, MyLRU, SIZE)
FIELDS_OF_FORMAT_1 = 10


def use(cache, dice, steps):
    """Returns all that could be seen."""
    seen, slots = [], int(min(cache.maxsize, SIZE))
    priced = not isinstance(cache, SlotCache | cachesim.MultiLevelCache)
    for _ in range(steps):
        key, action = int(dice.paretovariate(0.5)) % 17, dice.random()
        if action < 0.04:
            seen.append(cache.pop(key, None))
        elif action < 0.07 and cache:
            seen.append(cache.popitem())
        elif action < 0.35 and isinstance(cache, SlotCache) and slots:
            seen.append(cache.fetch(key, str, slot=dice.randrange(slots)))
        elif action < 0.35 and priced and cache.maxsize >= 1:
            cache.set(key, f"v{key}", cost=dice.choice([0, 0.5, 1, 7, 100]))
        else:
            seen.append(cache.fetch(key, str))
    assert len(cache) == len(set(cache))
    return seen, list(cache.items()), cache.stats


def used_cache(name, dice):
    cache = MAKERS[name]()
    use(cache, dice, dice.choice([3, 30, 200]))
    return cache


def as_format_1(cache):
    saved = pickling.save(cache, portable=False)
    settings = dict(list(saved["settings"].items())[:FIELDS_OF_FORMAT_1])
    return saved | {"format": 1, "settings": settings | {"timer": time.monotonic}}


def places(data, path=()):
    """Of every part of nested data."""
    yield path
    if isinstance(data, list | tuple | dict):
        for at, part in data.items() if isinstance(data, dict) else enumerate(data):
            yield from places(part, (*path, at))


def changed(data, path, dice):
    if path:
        at, *rest = path
        if isinstance(data, dict):
            return data | {at: changed(data[at], rest, dice)}
        return type(data)([*data[:at], changed(data[at], rest, dice), *data[at + 1 :]])
    if isinstance(data, list | tuple):
        mixed = dice.sample(data, len(data))
        return type(data)(dice.choice([data[1:], data[:-1], [*data, *data[:1]], mixed, []]))
    if isinstance(data, bool):
        return not data
    if isinstance(data, int):
        return dice.choice([data ^ 1 << dice.randrange(8), data ^ 1, data ^ 2, -1, 0, 2**40, None])
    if isinstance(data, float):
        scaled = data * 2.0 ** dice.choice([-512, -8, -1, 1, 8, 64, 512])
        return dice.choice([scaled, scaled, -data, data + 0.25, 0.0, 5e-324, math.inf, math.nan])
    return dice.choice([None, 3, "x"])


def damage_state(name, dice):
    """Format 1 has no checksum, so a change that leaves a possible state is not found."""
    cache = used_cache(name, dice)
    saved = as_format_1(cache)
    pickling.restore(pickling.blank(type(cache)), saved)
    twin = pickling.blank(type(cache))
    path = dice.choice([path for path in places(saved) if path[:1] not in ((), ("attributes",))])
    try:
        pickling.restore(twin, changed(saved, path, dice))
    except cachesim.CachesimError:
        return "refused"
    # These two end in plain errors: a `getcost` that is None, or the user's own policy's.
    plain = name == "own" or path == ("settings", "priced")
    with suppress(*[TypeError, KeyError, cachesim.PolicyError] * plain):
        use(twin, dice, 150)
    pickle.dumps(twin)
    return "loaded"


def flipped(content, dice):
    damaged = bytearray(content)
    damaged[dice.randrange(len(content))] ^= 1 << dice.randrange(8)
    return bytes(damaged)


def damage_bytes(name, dice):
    content = pickle.dumps(used_cache(name, dice))
    damaged = flipped(content, dice)
    try:
        twin = pickle.loads(damaged)
        got = use(twin, random.Random(0), 100)
    except Exception:  # pickle raises all sorts, and may give something that is no cache
        return "refused"
    assert name == "own" or got == use(pickle.loads(content), random.Random(0), 100), damaged
    return "loaded"


def damage_released_file(path, dice):
    try:
        stored = pickle.loads(flipped(path.read_bytes(), dice))
        for cache in stored.values() if isinstance(stored, dict) else stored:
            use(cache, dice, 40)
    except Exception:
        return "refused"
    return "loaded"


def main(changes, seed):
    logging.disable()
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))  # pickle obeys any length
    files = sorted(Path(__file__).parent.glob("data/*caches-*1.pickle"))
    for damage, subjects in (
        (damage_state, MAKERS),
        (damage_bytes, MAKERS),
        (damage_released_file, files),
    ):
        outcomes = []
        for subject in subjects:
            for number in range(changes):
                faulthandler.dump_traceback_later(60, exit=True)
                case = f"{seed} {getattr(subject, 'name', subject)} {number}"
                print(damage.__name__, case, file=sys.stderr)
                outcomes.append(damage(subject, random.Random(case)))
        print(damage.__name__, outcomes.count("refused"), outcomes.count("loaded"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
