"""Pickles of `cache_info()` name this here."""

from cachesim.caches.memoize.functions import CacheInfo as CacheInfo
