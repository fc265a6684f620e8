"""Synthetic traces: a pattern or a mixture of them, with costs, sizes and times on request."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.random import Generator
from numpy.typing import NDArray

from cachesim.errors import OptionError, unknown
from cachesim.files import FilePath, check_output
from cachesim.options import real_number, share_of, split_spec, whole_number, with_defaults
from cachesim.trace import ops
from cachesim.trace.arrays import to_arrow, to_numpy
from cachesim.trace.sampling import key_hashes
from cachesim.trace.stream import stream_made
from cachesim.trace.synthetic.chats import CHAT_DEFAULTS, chats
from cachesim.trace.synthetic.patterns import (
    BURSTY_DEFAULTS,
    PATTERNS,
    Draw,
    Pages,
    Pattern,
    batch_sizes,
    bursty,
    each_period,
)
from cachesim.trace.synthetic.slot_workloads import APPLICATIONS, Batches
from cachesim.trace.trace import Trace
from cachesim.trace.writing import check_room, write_trace
from cachesim.units import byte_count, duration

_SPARE_VALUES = 1 << 20


def generate(
    kind: str,
    requests: int | str = 100_000,
    *,
    cost: float | str | None = None,
    size: int | str | None = None,
    rate: float | str | None = None,
    ttl: float | str | None = None,
    write_share: float | str = 0,
    delete_share: float | str = 0,
    seed: int | str = 0,
    parts: Iterable[str] = (),
    output: FilePath | None = None,
    **parameters: float | str,
) -> Trace:
    """A `zipf`, `uniform`, `loop`, `scan` or `shifting` trace, or a `mix` of such `parts`.

    `chat` has the prompts of a language model, and `requests` counts their blocks.
    `bursty` has arrival times that cluster by page. `vm-migration` and `shared-memory` also have
    `slots`, which a `specific` share of requests name. `parameters` are the kind's own, such as
    `pages` and `alpha`. Each page draws one `cost` and one `size` from `5`, `1,10,100`, `1..100` or
    `lognormal:median=4096,sigma=1`. Requests arrive at random, `rate` a second. Each page draws a
    `ttl` in the same way, as from `10s,5m`. A `write_share` and a `delete_share` of the rows are
    writes and deletes, not reads. With `output`, the same trace goes straight to that Parquet file,
    and is loaded only if it is used.
    """
    count = whole_number("`--requests`", requests)
    # A stream for each column, so that asking for costs leaves the pages as they were.
    streams = np.random.default_rng(whole_number("`--seed`", seed, least=0)).spawn(6)
    kind, parts = kind.lower(), [parts] if isinstance(parts, str) else list(parts)
    if (kind == "mix") != bool(parts):
        raise OptionError("mix, and only mix, is made of parts such as `--part zipf:pages=1000`.")
    shares = share_of("`--write-share`", write_share), share_of("`--delete-share`", delete_share)
    if sum(shares) >= 1:
        raise OptionError("`--write-share` and `--delete-share` leave no reads. Lower them.")
    if kind in APPLICATIONS and (ttl is not None or any(shares)):
        raise OptionError(f"{kind} names slots, which have no meaning yet with TTLs or writes.")
    if ttl is not None and rate is None:
        rate = 1
    if kind in APPLICATIONS:
        share = share_of("`--specific`", parameters.pop("specific", 0.1))
        draw, defaults = APPLICATIONS[kind]
        batches = draw(streams[0], count, share, **with_defaults(kind, parameters, defaults))
    elif kind == "chat":
        if any(shares) or any(each is not None for each in (cost, size, ttl)):
            raise OptionError(
                "chat takes no costs, sizes, TTLs or writes. When you replay it, pass "
                "`--block-cost` or `--token-bytes`."
            )
        shape: dict[str, Any] = with_defaults(kind, parameters, CHAT_DEFAULTS)
        prompt_rate = None if rate is None else real_number("`--rate`", rate, positive=True)
        batches = chats(streams[0], count, prompt_rate, **shape)
    elif kind == "bursty":
        per_second = real_number("`--rate`", 1 if rate is None else rate, positive=True)
        settings: dict[str, Any] = with_defaults(kind, parameters, BURSTY_DEFAULTS)
        batches = bursty(streams[0], count, per_second, **settings)
    else:
        if parts:
            pages = _mix(streams[0], parts, parameters)
        else:
            pattern = _pattern(kind, "mix", "bursty", "chat", *APPLICATIONS)
            pages = pattern.start(streams[0], **with_defaults(kind, parameters, pattern.defaults))
        batches = ({"page": pages(each)} for each in batch_sizes(count))
    if rate is not None and kind not in ("bursty", "chat"):
        batches = _with_times(batches, streams[1], real_number("`--rate`", rate, positive=True))
    for role, spread, stream in (("cost", cost, streams[2]), ("size", size, streams[3])):
        if spread is not None:
            batches = _with_values(batches, stream, role, str(spread))
    checked = (each for batch in batches for each in stream_made(batch, kind))
    if ttl is not None:
        pages_only = ({**each, "page": to_numpy(each["page"])} for each in checked)
        with_ttls = _with_values(pages_only, streams[4], "ttl", str(ttl))
        checked = ({role: to_arrow(each[role]) for role in each} for each in with_ttls)
    if any(shares):
        checked = (each | {"op": _ops(streams[5], len(each["page"]), *shares)} for each in checked)
    if output is None:
        np.empty(count, np.int32)  # if the trace cannot fit, fail now
        return Trace(kind, checked)
    check_output(output, ["parquet"])
    check_room(output, count)
    return write_trace(checked, output, kind)


def _with_times(batches: Batches, random: Generator, rate: float) -> Batches:
    times = np.zeros(1)
    for batch in batches:
        times = np.cumsum(np.append(times[-1], random.exponential(1 / rate, len(batch["page"]))))
        yield batch | {"time": times[1:]}


def _ops(random: Generator, count: int, writes: float, deletes: float) -> pa.Array:
    """The first row of a batch is a read, so that every trace has a request."""
    kinds = np.array([ops.READ, ops.WRITE, ops.DELETE], np.int8)
    codes = random.choice(kinds, count, p=[1 - writes - deletes, writes, deletes])
    codes[0] = ops.READ
    return to_arrow(codes)


def _with_values(batches: Batches, random: Generator, role: str, spread: str) -> Batches:
    """Each page in the first batch draws its own. A later one takes a spare value, by its hash."""
    first = next(batches)
    known, numbers = np.unique(first["page"], return_inverse=True)
    values, spare = _draw(random, role, spread, len(known)), None
    yield first | {role: values[numbers]}
    for batch in batches:
        if spare is None:
            spare = _draw(random, role, spread, _SPARE_VALUES)
        pages = batch["page"]
        nearest = np.searchsorted(known[:-1], pages)
        by_hash = spare[key_hashes(to_arrow(pages)) % np.uint64(_SPARE_VALUES)]
        yield batch | {role: np.where(known[nearest] == pages, values[nearest], by_hash)}


def _pattern(kind: str, *also_known: str) -> Pattern:
    if kind not in PATTERNS:
        raise unknown("kind of trace", kind, [*PATTERNS, *also_known])
    return PATTERNS[kind]


def _mix(random: Generator, parts: list[str], given: Mapping[str, object]) -> Draw:
    """Each burst of requests comes from one part, chosen by weight. Parts share no pages."""
    burst = whole_number("burst", with_defaults("mix", given, {"burst": 1})["burst"])
    draws, weights = [], []
    for part in parts:
        kind, settings = split_spec(part)
        pattern = _pattern(kind)
        values = with_defaults(kind, settings, {**pattern.defaults, "weight": 1.0})
        weights.append(real_number(f"{kind}'s weight", values.pop("weight"), positive=True))
        draws.append(pattern.start(random, **values))
    shares = np.divide(weights, sum(weights))
    part_of = each_period(burst, lambda bursts: random.choice(len(parts), bursts, p=shares))

    def mixed(requests: int) -> Pages:
        chosen, pages = part_of(requests), np.empty(requests, np.int64)
        for index, draw in enumerate(draws):
            own = chosen == index
            pages[own] = draw(int(own.sum())) * len(parts) + index
        return pages

    return mixed


def _draw(random: Generator, role: str, spread: str, count: int) -> NDArray[Any]:
    name, colon, _ = spread.partition(":")
    if colon or (name.isalpha() and name != "never"):
        name, settings = split_spec(spread)
        if name != "lognormal":
            raise unknown(f"`--{role}` distribution", name, ["lognormal"])
        median = _amount(role, settings.pop("median", "4096" if role == "size" else "1"))
        sigma = with_defaults(name, settings, {"median": 1.0, "sigma": 1.0})["sigma"] or 0.0
        values = median * random.lognormal(0, sigma, count)
        return np.ceil(values) if role == "size" else values
    if ".." not in spread:
        return random.choice([_amount(role, text) for text in spread.split(",")], count)
    low, high = (_amount(role, text) for text in spread.split("..", 1))
    if low > high:
        raise OptionError(f"`--{role} {spread}` is an empty range. Put the lower end first.")
    if isinstance(low, int) and isinstance(high, int):
        return random.integers(low, high, count, endpoint=True)
    return random.uniform(low, high, count)


def _amount(role: str, text: str) -> int | float:
    if role == "ttl":
        return 0.0 if (seconds := duration("`--ttl`", text)) == math.inf else seconds
    if role == "size":
        return byte_count("`--size`", text) or whole_number("`--size`", text, least=0)
    if text.strip().isdecimal():
        return whole_number("`--cost`", text, least=0)
    return real_number("`--cost`", text)
