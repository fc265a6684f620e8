"""The recursive strategy of Bansal, Eliáš and Koumoutsos (2017, section 4)."""

from collections.abc import Generator, Iterator
from itertools import islice

from cachesim.analysis.adversaries.slots import Columns
from cachesim.caches.level_cache import MultiLevelCache
from cachesim.errors import OptionError
from cachesim.policies.levels.spec import Levels

CANDIDATES = {2: 2, 3: 4, 4: 9}  # the paper's n_k, by k


def levels_for(k: int) -> Levels:
    """The paper's weights, for which no deterministic policy has a ratio below n_k / 2."""
    if k not in CANDIDATES:
        raise OptionError(
            f"the levels adversary plays in 2, 3 or 4 slots, not {k}. With 5 it needs 61 pages, "
            "where the optimum is out of reach."
        )
    prices = [1.0]
    while len(prices) < k:
        prices.append(CANDIDATES[k] * sum(prices))
    return tuple((1, price) for price in prices)


def any_policy(policy: str, k: int, requests: int) -> Columns:
    return {"page": list(islice(_Game(policy, k).phases(), requests))}


class _Game:
    """Every request is a fault, so the level that loads it is the server that moved."""

    def __init__(self, policy: str, k: int) -> None:
        self.cache = MultiLevelCache[int, None](levels_for(k), policy=policy)
        self.position = [-1] * k

    def phases(self) -> Iterator[int]:
        """In each, the policy's dearest slot visits every page where the optimum's might be."""
        dearest, count = len(self.position) - 1, CANDIDATES[len(self.position)]
        while True:
            pages = [page for page in range(2 * count + 1) if page != self.position[dearest]]
            untried, padding = pages[:count], pages[count : 2 * count]
            while untried:
                others = [page for page in padding if page != self.position[dearest]]
                yield from self._strategy(dearest - 1, (untried + others)[:count])
                untried = [page for page in untried if page != self.position[dearest]]

    def _strategy(self, level: int, pages: list[int]) -> Generator[int, None, int]:
        """Request these pages until a dearer level than this one loads. Returns that level."""
        moved = level
        while moved <= level:
            if level:
                part = next(each for each in _parts(pages) if self.position[level] not in each)
                moved = yield from self._strategy(level - 1, part)
            else:
                page = pages[self.position[0] == pages[0]]
                yield page
                self.cache[page] = None
                moved = self.cache.level_of(page) or 0
                self.position[moved] = page
        return moved


def _parts(pages: list[int]) -> list[list[int]]:
    """Section 4.1's sets: for each page of a mask, the rest of the mask and a share of the others.

    No one page is in them all, but any page has a partner with which it meets them all.
    """
    size = next(n for n in CANDIDATES.values() if (-(-n // 2) + 1) * (n // 2 + 1) == len(pages))
    mask, rest = pages[: -(-size // 2) + 1], pages[-(-size // 2) + 1 :]
    return [
        [other for other in mask if other != page] + rest[index :: len(mask)]
        for index, page in enumerate(mask)
    ]
