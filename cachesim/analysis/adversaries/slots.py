"""The worst cases of Castenow et al. (2022)."""

from itertools import cycle
from typing import Any, TypeAlias, cast

from cachesim.caches.factory import make_cache
from cachesim.caches.variants import SlotCache
from cachesim.errors import OptionError

Columns: TypeAlias = dict[str, list[Any]]


class _Game:
    """A live cache, and the requests made of it. Page j starts in slot j."""

    def __init__(self, policy: str, k: int) -> None:
        self.moved: list[int] = []
        cache = make_cache(policy, k)
        if not isinstance(cache, SlotCache):
            raise OptionError(
                f"this adversary needs a policy with slots, such as conf, not {policy}."
            )
        self.cache = cast(SlotCache[int, int], cache)
        self.cache.on_place = lambda slot, *_: self.moved.append(slot)
        self.absent: dict[int, None] = {}  # pages evicted since they were last requested
        self.cache.on_evict = lambda page, _: self.absent.setdefault(page)
        self.columns: Columns = {"page": [], "slot": []}
        for slot in range(k):
            self.request(slot, slot)

    def __len__(self) -> int:
        return len(self.columns["page"])

    def request(self, page: int, slot: int | None = None) -> None:
        self.columns["page"].append(page)
        self.columns["slot"].append(slot)
        self.absent.pop(page, None)
        self.cache.fetch(page, int, slot=slot)

    def next_absent(self, spared: int | None) -> int | None:
        return next((page for page in self.absent if page != spared), None)


def _rounds(policy: str, k: int, requests: int, refill: bool) -> Columns:
    """In each round the optimum loads one slot: the one that the policy is the last to touch."""
    game, homes, newcomer = _Game(policy, k), list(range(k)), k
    while len(game) < requests:
        game.moved.clear()
        order: dict[int, None] = {}
        page: int | None = newcomer
        spared = None
        while page is not None:
            game.request(page)
            order |= dict.fromkeys(game.moved)
            game.moved.clear()
            spared = homes[next(reversed(order))] if len(order) == k else None
            page = game.next_absent(spared)
        *others, last = order
        for slot in others:
            game.request(homes[slot], slot)
            while refill and (page := game.next_absent(spared)) is not None:
                game.request(page)
        game.request(newcomer, last)
        homes[last], newcomer = newcomer, homes[last]
    return game.columns


def any_policy(policy: str, k: int, requests: int) -> Columns:
    """Theorem 1 of section 3: make every slot move, then call all but one back. Ratio 2k - 1."""
    return _rounds(policy, k, requests, refill=False)


def against_conf(policy: str, k: int, requests: int) -> Columns:
    """Theorem 6: also ask again for each page that a slot leaves on its way back."""
    return _rounds(policy, k, requests, refill=True)


def against_slot_lru(policy: str, k: int, requests: int) -> Columns:
    """Section 1.3: one layout serves it all, but LRU keeps undoing it in three slots."""
    if k < 3:
        raise OptionError("the slot-lru sequence needs k of at least 3.")
    game = _Game(policy, k)
    game.request(1, 0)
    for page, slot in cycle([(0, None), (0, 2), (2, None), (1, None), (1, 0), (2, None)]):
        if len(game) >= requests:
            break
        for extra in range(3, k) if slot is None else ():
            game.request(extra, extra)  # which keeps the other slots from being least recent
        game.request(page, slot)
    return game.columns
