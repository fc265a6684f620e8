"""The function whose cache is in data/decorated-cache-1.pickle, which names this module."""

import cachesim


@cachesim.cached(cachesim.LRUCache(8))
def area(width, height=1, *, unit="m"):
    return f"{width * height} {unit}"
