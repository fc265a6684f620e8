"""Chats with a language model: shared system prompts, and turns that repeat all before them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from cachesim.options import Value
from cachesim.trace.input.batch import BATCH_REQUESTS
from cachesim.trace.synthetic.slot_workloads import Batches

CHAT_DEFAULTS: dict[str, Value] = {
    "chats": 100,
    "turns": 4,
    "systems": 10,
    "system_tokens": 1000,
    "turn_tokens": 300,
    "block_tokens": 16,
}


def chats(random: Generator, requests: int, rate: float | None, **shape: int) -> Batches:
    """`requests` counts blocks, so the last prompt may be cut short. `rate` is of prompts."""
    prompts, time, size = _prompts(random, **shape), 0.0, shape["block_tokens"]
    arrivals = random.spawn(1)[0]
    while requests:
        held, tokens, rows = [], [], 0
        while rows < min(requests, BATCH_REQUESTS // 2):
            ids, count = next(prompts)
            held.append(ids[: requests - rows])
            tokens.append(min(count, len(held[-1]) * size))
            rows += len(held[-1])
        lengths, requests = list(map(len, held)), requests - rows
        batch = {
            "page": np.concatenate(held),
            "block_depth": np.concatenate(list(map(np.arange, lengths))),
            "block_tokens": np.full(rows, size),
            "prompt_tokens": np.repeat(tokens, lengths),
        }
        if rate:
            times = time + np.cumsum(arrivals.exponential(1 / rate, len(held)))
            batch["time"], time = np.repeat(times, lengths), times[-1]
        yield batch


def _prompts(
    random: Generator,
    chats: int,
    turns: int,
    systems: int,
    system_tokens: int,
    turn_tokens: int,
    block_tokens: int,
) -> Iterator[tuple[NDArray[Any], int]]:
    """Each is the next turn of one of the open chats. A block's id says only whose it is."""
    popularity = 1 / np.arange(1, systems + 1)
    popularity, next_id = popularity / popularity.sum(), systems
    under_way: dict[int, tuple[int, int, int]] = {}  # each one's system prompt, id and tokens
    while True:
        place = int(random.integers(chats))
        if place not in under_way:
            under_way[place] = int(random.choice(systems, p=popularity)), next_id, system_tokens
        system, own, tokens = under_way.pop(place)
        tokens += int(random.geometric(1 / turn_tokens))
        ids = np.full(-(-tokens // block_tokens), own)
        ids[: system_tokens // block_tokens] = system
        if tokens % block_tokens:  # the next turn will fill it, and so make it another block
            ids[-1] = next_id + 1
        next_id += 2
        if random.random() >= 1 / turns:
            under_way[place] = system, own, tokens
        yield ids, tokens
