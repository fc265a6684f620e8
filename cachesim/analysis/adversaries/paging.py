"""Of k + 1 pages, always ask for one that is absent (Sleator and Tarjan, 1985)."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from cachesim.analysis.adversaries.slots import Columns
from cachesim.caches.factory import make_cache


def absent_pages(policy: str, k: int, **options: float) -> Iterator[int]:
    absent: deque[int] = deque()  # once evicted. Pages never asked for come first
    cache = make_cache(policy, k, None, on_evict=lambda page, _: absent.append(page), **options)
    for page in range(k + 1):
        yield page
        cache[page] = None
    while True:
        yield absent[0]
        cache[absent.popleft()] = None


def any_policy(policy: str, k: int, requests: int) -> Columns:
    """The policy faults on every request, and the optimum at most once in k."""
    return {"page": list(islice(absent_pages(policy, k), requests))}
