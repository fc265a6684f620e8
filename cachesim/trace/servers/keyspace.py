"""Follow a server's commands, to learn what each leaves of its key, and which are fills."""

import math

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace import ops
from cachesim.trace.arrays import pc, to_arrow
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.input.batch import Batch, unknown_at
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.operations import FILL_NAME
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT
from cachesim.trace.numbering import PageNumbering
from cachesim.trace.real_cache import RealCache, Server
from cachesim.trace.servers.commands import Commands
from cachesim.trace.servers.keyspace_loop import Keys

FIELDS = ("time", "key", "size", "op", "ttl", "hit")
_OP_NAMES = (*ops.NAMES, FILL_NAME)


class Keyspace:
    """A write at most `usual_fills` seconds after its client's read is a fill, unless told."""

    def __init__(self, source: Source, kind: str, usual_fills: float) -> None:
        self._source, asked = source, source.settings.choice.rules.fills
        self._keys = Keys(usual_fills if asked is None else asked)
        self.pages = PageNumbering()
        self._latest = -math.inf
        self._meaning = Meaning(
            ops="reads",
            time_format="s",
            key_value=True,
            ours=ExpiryRules(writes="store"),
            partial=("size", "ttl"),
            real=RealCache(server=Server(kind)),
            marks_fills=True,
        )

    def may_be_there(self, page: int) -> bool:
        return self._keys.may_be_there(page, self._latest)

    def batch(self, commands: Commands) -> Batch:
        # A server's threads, or a change to its clock, can put a line a little out of order.
        times = np.maximum.accumulate(np.maximum(commands.times, self._latest))
        self._latest, pages = times[-1], self.pages.number(commands.keys)
        self._keys.grow(len(self.pages), int(commands.fields.max()) + 1)
        codes, sizes, ttls = commands.kinds.copy(), commands.sizes.copy(), commands.ttls.copy()
        before = self._keys.fills
        self._keys.follow(
            *(pages.data, commands.clients.data, commands.fields.data, times.data),
            *(commands.conditions.data, codes.data, sizes.data, ttls.data),
        )
        fields = dict(enumerate(_columns(commands, times, codes, sizes, ttls)))
        fields[unknown_at(FIELDS.index("size"))] = to_arrow(
            (sizes <= 0) & ~np.isin(codes, (ops.DELETE, ops.CLEAR))
        )
        fields[unknown_at(FIELDS.index("ttl"))] = to_arrow(ttls < 0)
        names = FIELDS if commands.missed is not None else FIELDS[:-1]
        batch = Batch(names, fields, "line", commands.places, self._meaning)
        self._source.notes.skipped["fill"] += self._keys.fills - before
        return self._source.without(batch, codes < 0, "idle write")


def _columns(
    commands: Commands,
    times: NDArray[np.float64],
    codes: NDArray[np.int8],
    sizes: NDArray[np.int64],
    ttls: NDArray[np.float64],
) -> list[pa.Array]:
    """A TTL in doubt is 1 unless the read is known to have missed; see `unknown_keys.py`."""
    may_exist = True if commands.missed is None else ~commands.missed
    names = pc.take(to_arrow(_OP_NAMES, TEXT), np.maximum(codes, 0))
    columns = [
        times,
        commands.keys,
        np.maximum(sizes, 0),
        names,
        np.where(ttls < 0, may_exist, ttls),
    ]
    columns += [] if commands.missed is None else [may_exist]
    return [each if isinstance(each, pa.Array) else to_arrow(each) for each in columns]
