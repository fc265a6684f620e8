"""Lines of MONITOR, as the `Commands` that they stand for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import pc, scalar, to_numpy
from cachesim.trace.input.batch import Mask, as_mask, matching
from cachesim.trace.keys import TEXT
from cachesim.trace.scanning.words import Words
from cachesim.trace.servers import commands as of
from cachesim.trace.servers import redis_commands as redis
from cachesim.trace.servers.keyspace_loop import unescape
from cachesim.trace.servers.redis_commands import Command, Expiry

_MOST_OPTIONS = 5
# A small hash is one list of its fields. One with a long value is a table of them.
_LONGEST_LISTED, _LISTED_BYTES, _TABLED_BYTES = 64, 4, 56
_INTEGER = r"0|-?[1-9]\d{0,17}"


class Rows(NamedTuple):
    """One for each key or field. `words` are where in the batch each comes from."""

    lines: NDArray[np.int64]
    words: NDArray[np.int64]
    keys: NDArray[np.int64]
    kinds: NDArray[np.int8]
    conditions: NDArray[np.int8]
    sizes: NDArray[np.int64]
    ttls: NDArray[np.float64]

    def where(self, chosen: NDArray[Any]) -> "Rows":
        return Rows._make(each[chosen] for each in self)


class Arguments:
    """`names` numbers the word that is each line's command."""

    def __init__(self, words: Words, names: NDArray[np.int64], times: NDArray[np.float64]) -> None:
        self._words, self._names, self._times = words, names, times
        self._counts = words.firsts[1:] - names
        self.refused = 0  # commands that a server would answer with an error

    def rows(self, command: Command, lines: NDArray[np.int64]) -> Iterator[Rows]:
        first = (
            2 if command.kind in (of.SET_FIELD, of.DELETE_FIELD) else int(command.kind != of.FLUSH)
        )
        least = max(first + command.value, 2 * bool(command.expiry)) + 1
        self.refused += int(np.count_nonzero(self._counts[lines] < least))
        lines = lines[self._counts[lines] >= least]
        words = self._names[lines] + first
        if command.step:
            repeats = (self._counts[lines] - least) // command.step + 1
            ranks = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
            lines, words = (
                np.repeat(lines, repeats),
                np.repeat(words, repeats) + ranks * command.step,
            )
        rows = Rows(
            *(lines, words, self._names[lines] + 1 if first == 2 else words),
            np.full(len(lines), command.kind, np.int8),
            np.full(len(lines), command.condition, np.int8),
            self._sizes(command, words),
            np.full(len(lines), command.ttl),
        )
        reads_first = np.full(len(lines), command.reads_first)
        if command.expiry:
            self._expire(rows, np.arange(len(lines)), words + 1, command.expiry)
        if command.options:
            self._take_options(command, rows, reads_first)
        is_sound = ~np.isnan(rows.ttls)
        self.refused += int(np.count_nonzero(~is_sound))
        if (reads_first := reads_first & is_sound).any():
            reads = rows.where(reads_first)
            # After a GETEX that missed, its client may well fill the key.
            reads.kinds[:], reads.sizes[:] = of.READ if command.kind == of.EXPIRE else of.LOOK, 0
            yield reads
        yield rows.where(is_sound & ~((rows.kinds == of.EXPIRE) & (rows.ttls == of.KEEP)))

    def text(self, words: NDArray[np.int64]) -> pa.Array:
        """As the client sent them."""
        starts, ends = self._words.spans(words)
        out = np.empty(int((ends - starts).sum()) + 1, np.uint8)
        offsets = self._unescaped(starts, ends, out)
        return pa.Array.from_buffers(
            TEXT, len(words), [None, pa.py_buffer(offsets), pa.py_buffer(out)]
        )

    def _unescaped(
        self, starts: NDArray[np.int64], ends: NDArray[np.int64], out: NDArray[np.uint8]
    ) -> NDArray[np.int64]:
        offsets = np.zeros(len(starts) + 1, np.int64)
        unescape(self._words.content.data, starts.data, ends.data, offsets.data, out.data)
        return offsets

    def _lengths(self, words: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.diff(self._unescaped(*self._words.spans(words), np.empty(0, np.uint8)))

    def _sizes(self, command: Command, words: NDArray[np.int64]) -> NDArray[np.int64]:
        if not command.value:
            return np.full(len(words), of.INTEGER * (command.kind == of.CHANGE), np.int64)
        sizes = self._lengths(words + command.value)
        if command.kind == of.SET_FIELD:
            more = np.where(sizes > _LONGEST_LISTED, _TABLED_BYTES, _LISTED_BYTES)
            return np.asarray(sizes + self._lengths(words) + more)
        if command.kind == of.SET:
            short = np.flatnonzero(sizes < 20)
            sizes[short[matching(self._words.numbered(words[short] + command.value), _INTEGER)]] = (
                of.INTEGER
            )
        return np.maximum(sizes, 1)

    def _take_options(self, command: Command, rows: Rows, reads_first: Mask) -> None:
        conditions = redis.SET_CONDITIONS if command.kind == of.SET else redis.EXPIRE_CONDITIONS
        for place in range(command.options, command.options + _MOST_OPTIONS):
            having = np.flatnonzero(self._counts[rows.lines] > place)
            words = self._names[rows.lines[having]] + place
            options = pc.ascii_lower(self._words.numbered(words))
            for option in (
                {*conditions, *redis.EXPIRY_OPTIONS, "keepttl", "persist", "get"}
                if len(having)
                else ()
            ):
                found = as_mask(pc.equal(options, scalar(option, TEXT)))
                chosen = having[found]
                if option in conditions:
                    rows.conditions[chosen] = conditions[option]
                elif option in redis.EXPIRY_OPTIONS:
                    last = self._words.firsts[rows.lines[chosen] + 1] - 1
                    self._expire(
                        rows,
                        chosen,
                        np.minimum(words[found] + 1, last),
                        redis.EXPIRY_OPTIONS[option],
                    )
                elif option == "get":
                    reads_first[chosen] = True
                else:
                    rows.ttls[chosen] = of.KEEP if option == "keepttl" else 0

    def _expire(
        self, rows: Rows, chosen: NDArray[np.int64], words: NDArray[np.int64], expiry: Expiry
    ) -> None:
        """A TTL is NaN where the server would refuse it. One that is over deletes the key."""
        text = self._words.numbered(words)
        numbers = pc.if_else(matching(text, _INTEGER), text, scalar(None, TEXT)).cast(pa.float64())
        seconds = to_numpy(numbers) / expiry.per_second
        seconds[(seconds <= 0) & (rows.kinds[chosen] == of.SET)] = np.nan
        if expiry.is_a_time:
            seconds = seconds - self._times[rows.lines[chosen]]
        rows.kinds[chosen[seconds <= 0]] = of.DELETE
        rows.ttls[chosen] = np.maximum(seconds, 0)
