"""What MONITOR prints on Redis or Valkey: `1700000000.123456 [0 192.0.2.1:5000] "GET" "key"`."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import pc, scalar, to_arrow, to_numpy
from cachesim.trace.input.batch import Batch, as_mask, converted, matching, refuse
from cachesim.trace.input.lines import Lines, like, read_lines, starts_like
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY, TEXT, as_text, joined
from cachesim.trace.numbering import PageNumbering
from cachesim.trace.scanning.patterns import Matches
from cachesim.trace.scanning.words import Words
from cachesim.trace.servers import commands as of
from cachesim.trace.servers.commands import Commands
from cachesim.trace.servers.keyspace import Keyspace
from cachesim.trace.servers.redis_arguments import Arguments, Rows
from cachesim.trace.servers.redis_commands import COMMANDS, HOUSEKEEPING

FILLS_WITHIN = 1.0  # seconds

_LINE = r'\+*?(?P<time>\d+?\.\d+?) \[(?P<db>\d+?) (?P<client>.+?)\] (?P<words>".*?)'
_SHAPE = r'\+?\d+\.\d+ \[\d+ .+\] ".*'
_GREETINGS = r"\+?OK|Warning: Using a password.*|Error: Server closed.*|\^C"  # of redis-cli
_EXAMPLE = '1700000000.123456 [0 192.0.2.1:5000] "GET" "key"'
_MOST_NAMED = 12
_MOST_UNMODELLED = 0.02  # of the commands, without a warning


class _Parsed(NamedTuple):
    lines: Lines
    found: Matches
    words: Words
    times: NDArray[np.float64]
    databases: NDArray[np.int32]


def recognises(source: Source) -> bool:
    return not source.settings.describes_a_table and starts_like(source, _SHAPE, first_too=False)


def read(source: Source) -> Iterator[Batch]:
    monitor = _Monitor(source)
    for lines in read_lines(source):
        others = ~as_mask(pc.ends_with(lines.text, '"'))
        others[others] = matching(pc.filter(lines.text, others), _GREETINGS)
        for parsed in source.sift(lines.where(~others) if others.any() else lines, _parse):
            yield from monitor.batches(parsed)
    monitor.warn()


def _parse(lines: Lines) -> _Parsed:
    found = Matches(lines.text, [_LINE])
    is_sound = found.matched & as_mask(pc.ends_with(lines.text, '"'))
    refuse(~is_sound, lines.text, f"is not {like(_EXAMPLE)}")
    databases = converted(found["db"], lambda x: x.cast(pa.int32()), "is no database's number.")
    times = to_numpy(found["time"].cast(pa.float64()))
    return _Parsed(lines, found, Words(found["words"]), times, to_numpy(databases))


def in_database(keys: pa.Array, databases: NDArray[np.int32]) -> pa.Array:
    """Those of any but the first are marked, as `[2]key`. So is the empty key, as `[0]`."""
    is_marked = (databases != 0) | (to_numpy(pc.binary_length(keys)) == 0)
    if not is_marked.any():
        return keys
    opening, closing, between = to_arrow(["[", "]", ""], TEXT)
    marked = pc.binary_join_element_wise(
        opening, as_text(to_arrow(databases)), closing, keys, between
    )
    return pc.if_else(is_marked, marked, keys)


class _Monitor:
    def __init__(self, source: Source) -> None:
        self._source, self._keyspace = source, Keyspace(source, "redis", FILLS_WITHIN)
        self._clients, self._fields = PageNumbering(), PageNumbering()
        self._databases = set[int]()
        self._caller = 0  # of the script that is running
        self._commands, self._unmodelled = 0, Counter[str]()

    def batches(self, parsed: _Parsed) -> Iterator[Batch]:
        names = parsed.words.firsts[:-1]
        arguments, parts = Arguments(parsed.words, names, parsed.times), list[Rows]()
        spellings = pc.ascii_lower(parsed.words.numbered(names)).view(BINARY).dictionary_encode()
        codes, is_flushdb = to_numpy(spellings.indices), np.zeros(len(names), np.bool_)
        for code, spelling in enumerate(spellings.dictionary.to_pylist()):
            name, lines = spelling.decode(errors="replace"), np.flatnonzero(codes == code)
            is_flushdb[lines] = name == "flushdb"
            self._count(name, len(lines))
            parts += arguments.rows(COMMANDS[name], lines) if name in COMMANDS else ()
        self._source.notes.skipped["refused command"] += arguments.refused
        clients, in_script = self._callers(parsed.found["client"])
        if not sum(len(part.lines) for part in parts):
            return
        rows = Rows._make(map(np.concatenate, zip(*parts, strict=True)))
        rows = rows.where(np.argsort(rows.words, kind="stable"))
        # What a script writes after its own read, it has worked out from that.
        rows.kinds[in_script[rows.lines] & (rows.kinds == of.READ)] = of.LOOK
        databases = parsed.databases[rows.lines]
        keys = in_database(arguments.text(rows.keys), databases)
        commands = Commands(
            *(keys, parsed.times[rows.lines], rows.kinds, rows.conditions, rows.sizes, rows.ttls),
            *(clients[rows.lines], self._numbered_fields(keys, rows, arguments), None),
            parsed.lines.places[rows.lines],
        )
        flushes = np.flatnonzero(is_flushdb[rows.lines])
        for low, high in pairwise([0, *flushes, len(keys)]):
            if low < high and is_flushdb[rows.lines[low]] and self._databases - {databases[low]}:
                yield from self._flush_one(commands.part(low, low + 1), databases[low])
                low += 1
            if low < high:
                self._databases |= {*np.unique(databases[low:high]).tolist()}
                yield self._keyspace.batch(commands.part(low, high))

    def _flush_one(self, command: Commands, database: int) -> Iterator[Batch]:
        """Beside other databases, a flush is a delete of each of its keys."""
        keys = self._keyspace.pages.keys()
        is_own = (
            matching(keys, rf"(?s)\[{database}\].*")
            if database
            else ~matching(keys, r"(?s)\[[1-9]\d*\].*")
        )
        pages = [
            page for page in np.flatnonzero(is_own).tolist() if self._keyspace.may_be_there(page)
        ]
        if pages:
            rows = Commands._make(
                [
                    pc.take(keys, pages),
                    *(x if x is None else np.repeat(x, len(pages)) for x in command[1:]),
                ]
            )
            yield self._keyspace.batch(rows._replace(kinds=np.full(len(pages), of.DELETE, np.int8)))

    def _callers(self, names: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
        """By line: its client, which for a script is that of the line before; and whether it is."""
        in_script = as_mask(pc.equal(names, scalar("lua", TEXT)))
        clients = np.append(np.int32(self._caller), self._clients.number(names))
        clients = clients[
            np.maximum.accumulate(np.where(in_script, 0, np.arange(1, len(names) + 1)))
        ]
        self._caller = clients[-1]
        return clients, in_script

    def _numbered_fields(
        self, keys: pa.Array, rows: Rows, arguments: Arguments
    ) -> NDArray[np.int32]:
        numbers, has_field = np.zeros(len(keys), np.int32), rows.words != rows.keys
        if has_field.any():
            named = joined([pc.filter(keys, has_field), arguments.text(rows.words[has_field])])
            numbers[has_field] = self._fields.number(named)
        return numbers

    def _count(self, name: str, count: int) -> None:
        notes = self._source.notes
        self._commands += count * (name not in HOUSEKEEPING)
        if name in COMMANDS:
            return
        shown = name[:20].upper()
        if name not in HOUSEKEEPING:
            self._unmodelled[shown] += count
        is_named = f"{shown} command" in notes.skipped or len(notes.skipped) < _MOST_NAMED
        notes.skipped[f"{shown if is_named else 'other'} command"] += count

    def warn(self) -> None:
        if self._unmodelled.total() > _MOST_UNMODELLED * self._commands:
            share = self._unmodelled.total() / self._commands
            names = ", ".join(name for name, _ in self._unmodelled.most_common(_MOST_NAMED))
            self._source.notes.doubts[
                f"{share:.0%} of its commands are not modelled: {names}. The results leave out "
                "their hits, and the memory of their keys."
            ] = None
