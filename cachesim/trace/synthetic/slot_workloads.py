"""Synthetic traces with slots: the two uses that Castenow et al. (2022) give for preferences."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from cachesim.options import Value
from cachesim.trace.synthetic.patterns import batch_sizes, each_period, scan, uniform, zipf
from cachesim.trace.synthetic.prefer import only_some

Batches: TypeAlias = Iterator[dict[str, NDArray[Any]]]  # pages, and slots with NaN for any


def vm_migration(
    random: Generator,
    requests: int,
    specific: float,
    slots: int,
    pages: int,
    alpha: float,
    period: int,
) -> Batches:
    """Pages are nodes, and slots are providers' virtual machines.

    Any machine serves a general request. A provider's own service is wanted at one node, its
    client, which changes once a period, each provider at its own time.
    """
    popular, positions = zipf(random, pages, alpha), scan(random)
    head_start = last_terms = last_clients = np.zeros(0, np.int64)
    for count in batch_sizes(requests):
        provider = random.integers(slots, size=count)
        if not len(head_start):
            head_start = random.integers(period, size=slots)
            last_terms, last_clients = np.full(slots, -1), np.zeros(slots, np.int64)
        term = (positions(count) + head_start[provider]) // period
        terms, index = np.unique(term * slots + provider, return_inverse=True)
        owners = terms % slots
        clients = np.where(terms == last_terms[owners], last_clients[owners], popular(len(terms)))
        np.maximum.at(last_terms, owners, terms)
        is_last = terms == last_terms[owners]
        last_clients[owners[is_last]] = clients[is_last]
        named = only_some(random, provider, specific)
        yield {"page": np.where(np.isnan(named), popular(count), clients[index]), "slot": named}


def shared_memory(
    random: Generator,
    requests: int,
    specific: float,
    slots: int,
    pages: int,
    alpha: float,
    period: int,
) -> Batches:
    """Slots are caches, each wired best to one processor.

    Plain reads take any cache. Complex work on a page needs the cache of the processor that runs
    it, and each period the scheduler moves the tasks on.
    """
    popular, shifts = zipf(random, pages, alpha), each_period(period, uniform(random, slots), 0)
    for count in batch_sizes(requests):
        requested = popular(count)
        processor = (requested + shifts(count)) % slots
        yield {"page": requested, "slot": only_some(random, processor, specific)}


class Application(NamedTuple):
    draw: Callable[..., Batches]
    defaults: Mapping[str, Value]


_DEFAULTS: dict[str, Value] = {"slots": 8, "pages": 32, "alpha": 1.0, "period": 1000}
APPLICATIONS = {
    "vm-migration": Application(vm_migration, _DEFAULTS),
    "shared-memory": Application(shared_memory, _DEFAULTS),
}
