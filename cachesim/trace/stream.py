"""A trace as checked batches of requests, none of which is kept."""

import logging
import math
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias, TypeGuard, Unpack, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cachesim.errors import TraceError
from cachesim.files import FilePath
from cachesim.notes import log
from cachesim.trace import ops
from cachesim.trace.expiry import fills
from cachesim.trace.expiry.reading import ExpiryReading
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.formats.registry import find_format, named_format
from cachesim.trace.input import archives
from cachesim.trace.input.batch import BATCH_REQUESTS, Batch
from cachesim.trace.input.batch import Requests as Requests
from cachesim.trace.input.columns import ColumnChoice, ColumnError, our_meaning
from cachesim.trace.input.locations import Location, base_name, locate, open_source, shown
from cachesim.trace.input.options import ReadOptions as ReadOptions
from cachesim.trace.input.options import ReadSettings, TraceOptions, checked_settings
from cachesim.trace.input.source import Notes, Source
from cachesim.trace.numbering import PageNumbering as PageNumbering
from cachesim.trace.parsing.parser import Parser
from cachesim.trace.sampling import sampled
from cachesim.trace.trace import Trace
from cachesim.trace.type_promotion import TypePromotion, whole_columns

# A DataFrame counts as an iterable, which spares us importing pandas to say so.
TraceLike: TypeAlias = Trace | FilePath | Mapping[str, Any] | Iterable[Hashable]


def stream_trace(
    source: TraceLike, *, name: str | None = None, **options: Unpack[TraceOptions]
) -> "Stream":
    """What `read_trace` would hold, in at least one batch of 1 to `BATCH_REQUESTS` rows.

    All batches have the same roles, `page` first. A column's type may widen from one batch to the
    next (integer keys to text, integer costs to floats); `PageNumbering` allows for that. Bad
    options raise at once, and bad data when it is reached. Only `sort` holds the whole trace in
    memory.
    """
    return Stream(source, name, checked_settings(options))


def trace_name(source: TraceLike) -> str:
    """What a trace is called in results, unless it is given a name."""
    if _lists_paths(source):
        return trace_name(source[0]) + f" and {len(source) - 1} more" * (len(source) > 1)
    if not isinstance(source, str | os.PathLike):
        return source.name if isinstance(source, Trace) else "trace"
    return base_name(source)


def stream_own_file(location: Location, format_name: str) -> Iterator[Requests]:
    """A file that we have written, about which there is nothing to tell the user."""
    settings = ReadSettings(format_name, ColumnChoice(rules=ExpiryRules(unasked="all")))
    with open_source(location, settings, Notes()) as source:
        batches = named_format(format_name)[1].read(source)
        for batch in _Reader(settings).from_records(source, batches, format_name):
            yield fills.replayed_rows(batch, True, False) if "op" in batch else batch


def _lists_paths(source: object) -> TypeGuard[Sequence[FilePath]]:
    return (
        isinstance(source, list | tuple)
        and len(source) > 0
        and all(isinstance(each, os.PathLike) for each in source)
    )


class Stream(Iterator[Requests]):
    """A trace's batches. Set `sample_rate` or `trims` before the first; read `rules` after it."""

    def __init__(
        self, source: "TraceLike | Batch", name: str | None, settings: ReadSettings
    ) -> None:
        self.settings, self.reader = settings, _Reader(settings)
        self.sample_rate: float | None = None
        self.trims = False  # whether to drop `op` and `ttl` where they say nothing
        self.name = name or trace_name(cast(TraceLike, source))
        if isinstance(source, str | os.PathLike) or _lists_paths(source):
            paths = [source] if isinstance(source, str | os.PathLike) else source
            batches = self.reader.from_paths(paths)
        else:
            batches = self.reader.from_memory(source, self.name)
        self._batches = self._finished(batches)

    @classmethod
    def of_files(cls, paths: Sequence[FilePath], settings: ReadSettings) -> "Stream":
        """Joined in order. Unlike in a trace's source, strings are paths here."""
        stream = cls(paths[0], None, settings)
        stream._batches = stream._finished(stream.reader.from_paths(paths))
        return stream

    def __next__(self) -> Requests:
        return next(self._batches)

    @property
    def rules(self) -> ExpiryRules:
        """Those of the options, and else those that the trace was written with."""
        return self.reader.expiry.rules

    def _finished(self, batches: Iterator[Requests]) -> Iterator[Requests]:
        batches = _sorted(batches) if self.settings.sort else batches
        batches = (
            {role: values.slice(start, BATCH_REQUESTS) for role, values in batch.items()}
            for batch in batches
            for start in range(0, len(batch["page"]), BATCH_REQUESTS)
        )
        if self.sample_rate is not None:
            batches = sampled(batches, self.sample_rate)
        expiry, is_empty = self.reader.expiry, True
        if (first := next(batches, None)) is not None:
            batches = expiry.settled(chain([first], batches), self.trims)
        for batch in batches:
            is_empty = is_empty and not ops.requests_in(batch)
            yield batch
        if is_empty:
            raise TraceError(f"{self.name}: the sample has none of its pages. Raise `--sample`.")
        expiry.warn(self.name)


class _Reader:
    """Joins files into one trace, up to the limit."""

    def __init__(self, settings: ReadSettings) -> None:
        if settings.format is not None:
            named_format(settings.format)
        self._settings = settings
        self.count = 0  # of requests
        self.expiry = ExpiryReading(settings.choice.rules)
        self.table: Batch | None = None  # what a trace in memory was made from
        self._columns: dict[str, TypePromotion] = {}
        self._readings: list[str] = []  # of each file at the present path, in words
        self._span = -math.inf, -math.inf  # the latest file's first and last time
        self._has_warned = False

    def from_paths(self, paths: Sequence[FilePath]) -> Iterator[Requests]:
        notes = [Notes() for _ in paths]
        # Finding them all first spares a long wait for a mistyped last name.
        found = [locate(path, self._settings, own) for path, own in zip(paths, notes, strict=True)]
        self.expiry.joins = sum(map(len, found)) > 1
        for path, locations, own in zip(paths, found, notes, strict=True):
            name = shown(path)
            before, self._readings = self.count, []
            for source in self._sources(locations, own):
                if not source.head.strip() and source.is_all_head:
                    own.skipped["empty file"] += bool(source.part)
                    continue
                format_name, module = find_format(source)
                yield from self.from_records(source, module.read(source), format_name)
                if self.count == self._settings.limit:
                    break
            _require_requests(name, self.count - before, own)
            files = f"{len(self._readings):,} files " * (len(self._readings) > 1)
            how = " and ".join(dict.fromkeys(self._readings))
            level = logging.WARNING if own.bad_example else logging.INFO
            log.log(level, "%s: read %sas %s%s", name, files, how, own.in_words())
            if self.count == self._settings.limit:
                break

    def from_memory(self, data: object, name: str) -> Iterator[Requests]:
        from cachesim.trace.formats import in_memory  # only this needs pandas

        source = Source(name, iter(()), self._settings, Notes())

        def batches() -> Iterator[Batch]:
            if isinstance(data, Trace):
                meaning = our_meaning(data._rules, data.columns)
                self.table = in_memory.read(data._to_arrow(), self._settings.choice, meaning)
            elif isinstance(data, Batch):
                self.table = data
            else:
                self.table = in_memory.read(data, self._settings.choice)
            yield self.table

        yield from self.from_records(source, batches(), "a table")
        _require_requests(name, self.count, source.notes)
        if source.notes.bad_example:
            log.warning("%s: read as %s%s", name, self._readings[0], source.notes.in_words())

    def _sources(self, locations: list[Location], notes: Notes) -> Iterator[Source]:
        for location in locations:
            with open_source(location, self._settings, notes) as source:
                yield from archives.members(source) if archives.is_archive(source) else [source]

    def from_records(
        self, source: Source, batches: Iterable[Batch], format_name: str
    ) -> Iterator[Requests]:
        parser, limit, before = None, self._settings.limit, self.count
        try:
            for batch in batches:
                if not len(batch.places):
                    continue
                if parser is None:
                    parser = Parser(source, batch)
                    self._join(self.expiry.begin(source, parser))
                    self._readings.append(f"{format_name} ({parser.in_words()})")
                for requests in parser.requests(batch):
                    requests = self.expiry.completed(requests)
                    rows, count = _up_to(requests, limit and limit - self.count)
                    kept = {
                        role: each(requests[role][:rows]) for role, each in self._columns.items()
                    }
                    if "time" in kept:
                        self._check_order(source, kept["time"], is_first=self.count == before)
                    self.count += count
                    yield kept
                    if self.count == limit:
                        return
        except ColumnError as error:
            raise source.error(str(error)) from None

    def _join(self, columns: list[str]) -> None:
        self._columns = self._columns or {role: TypePromotion(role) for role in columns}
        if odd := ",".join(sorted(self._columns.keys() ^ columns)):
            raise ColumnError(f"its columns differ from the earlier files'. Pass `--ignore {odd}`.")

    def _check_order(self, source: Source, times: pa.Array, is_first: bool) -> None:
        """Rotated logs are numbered from the newest, and partitions cover the same time."""
        first, last = times.to_numpy()[[0, -1]].astype(float).tolist()
        if is_first:
            if first < sum(self._span) / 2 and not (self._settings.sort or self._has_warned):
                self._has_warned = True
                log.warning(
                    "%s starts well before the previous file ends. Check their order, or pass "
                    "`--sort`.",
                    source.name,
                )
            self._span = first, last
        self._span = self._span[0], last


def _up_to(batch: Requests, wanted: int | None) -> tuple[int, int]:
    """How many rows to take for at most `wanted` requests, and how many requests they hold."""
    rows = len(batch["page"])
    if "op" not in batch:
        return (min(rows, wanted or rows),) * 2
    counted = np.flatnonzero(batch["op"].to_numpy() & ops.COUNTED)
    if wanted and len(counted) >= wanted:
        return int(counted[wanted - 1]) + 1, wanted
    return rows, len(counted)


def _require_requests(name: str, count: int, notes: Notes) -> None:
    if not count:
        raise TraceError(
            f"{name}: the trace is empty{notes.in_words().rstrip('.')}. "
            "It needs at least one request."
        )


def _sorted(batches: Iterator[Requests]) -> Iterator[Requests]:
    columns = whole_columns(list(batches))
    if "time" in columns:
        order = pc.sort_indices(columns["time"])  # stable
        columns = {role: column.take(order) for role, column in columns.items()}
    yield {role: column.combine_chunks() for role, column in columns.items()}
