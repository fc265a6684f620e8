"""A trace as checked batches of requests, none of which is kept."""

import logging
import math
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeGuard, Unpack

import pyarrow as pa
import pyarrow.compute as pc

from cachesim.errors import TraceError
from cachesim.files import FilePath
from cachesim.notes import log
from cachesim.trace.formats.registry import find_format, named_format
from cachesim.trace.input import archives
from cachesim.trace.input.batch import BATCH_REQUESTS, Batch
from cachesim.trace.input.batch import Requests as Requests
from cachesim.trace.input.columns import ColumnError
from cachesim.trace.input.locations import Location, base_name, locate, open_source, shown
from cachesim.trace.input.options import ReadOptions as ReadOptions
from cachesim.trace.input.options import ReadSettings, checked_settings
from cachesim.trace.input.source import Notes, Source
from cachesim.trace.numbering import PageNumbering as PageNumbering
from cachesim.trace.parsing.parser import Parser
from cachesim.trace.trace import Trace
from cachesim.trace.type_promotion import TypePromotion, whole_columns

# A DataFrame counts as an iterable, which spares us importing pandas to say so.
TraceLike: TypeAlias = Trace | FilePath | Mapping[str, Any] | Iterable[Hashable]


def stream_trace(
    source: TraceLike, *, name: str | None = None, **options: Unpack[ReadOptions]
) -> Iterator[Requests]:
    """What `read_trace` would hold, in at least one batch of 1 to `BATCH_REQUESTS` requests.

    All batches have the same roles, `page` first. A column's type may widen from one batch to the
    next (integer keys to text, integer costs to floats); `PageNumbering` allows for that. Bad
    options raise at once, and bad data when it is reached. Only `sort` holds the whole trace.
    """
    if isinstance(source, str | os.PathLike):
        return stream_files([source], **options)
    if _lists_paths(source):
        return stream_files(source, **options)
    reader = _Reader(checked_settings(options))
    return reader.finished(reader.from_memory(source, name or trace_name(source)))


def stream_files(paths: Sequence[FilePath], **options: Unpack[ReadOptions]) -> Iterator[Requests]:
    """As `stream_trace`, for files that are joined in order."""
    reader = _Reader(checked_settings(options))
    return reader.finished(reader.from_paths(paths))


def trace_name(source: TraceLike) -> str:
    """What a trace is called in results, unless it is given a name."""
    if _lists_paths(source):
        return trace_name(source[0]) + f" and {len(source) - 1} more" * (len(source) > 1)
    if not isinstance(source, str | os.PathLike):
        return source.name if isinstance(source, Trace) else "trace"
    return base_name(source)


def stream_own_file(location: Location, format_name: str) -> Iterator[Requests]:
    """A file that we have written, about which there is nothing to tell the user."""
    settings = ReadSettings(format_name)
    with open_source(location, settings, Notes()) as source:
        batches = named_format(format_name)[1].read(source)
        yield from _Reader(settings).from_records(source, batches, format_name)


def _lists_paths(source: object) -> TypeGuard[Sequence[FilePath]]:
    return (
        isinstance(source, list | tuple)
        and len(source) > 0
        and all(isinstance(each, os.PathLike) for each in source)
    )


class _Reader:
    """Joins files into one trace, up to the limit."""

    def __init__(self, settings: ReadSettings) -> None:
        if settings.format is not None:
            named_format(settings.format)
        self._settings = settings
        self._count = 0
        self._columns: dict[str, TypePromotion] = {}
        self._readings: list[str] = []  # of each file at the present path, in words
        self._span = -math.inf, -math.inf  # the latest file's first and last time
        self._has_warned = False

    def finished(self, batches: Iterator[Requests]) -> Iterator[Requests]:
        for batch in _sorted(batches) if self._settings.sort else batches:
            for start in range(0, len(batch["page"]), BATCH_REQUESTS):
                yield {role: values.slice(start, BATCH_REQUESTS) for role, values in batch.items()}

    def from_paths(self, paths: Sequence[FilePath]) -> Iterator[Requests]:
        notes = [Notes() for _ in paths]
        # Finding them all first spares a long wait for a mistyped last name.
        found = [locate(path, self._settings, own) for path, own in zip(paths, notes, strict=True)]
        for path, locations, own in zip(paths, found, notes, strict=True):
            name = shown(path)
            before, self._readings = self._count, []
            for source in self._sources(locations, own):
                if not source.head.strip() and source.is_all_head:
                    own.skipped["empty file"] += bool(source.part)
                    continue
                format_name, module = find_format(source)
                yield from self.from_records(source, module.read(source), format_name)
                if self._count == self._settings.limit:
                    break
            _require_requests(name, self._count - before, own)
            files = f"{len(self._readings):,} files " * (len(self._readings) > 1)
            how = " and ".join(dict.fromkeys(self._readings))
            level = logging.WARNING if own.bad_example else logging.INFO
            log.log(level, "%s: read %sas %s%s", name, files, how, own.in_words())
            if self._count == self._settings.limit:
                break

    def from_memory(self, data: object, name: str) -> Iterator[Requests]:
        from cachesim.trace.formats import in_memory  # only this needs pandas

        source = Source(name, iter(()), self._settings, Notes())
        table = data._to_arrow() if isinstance(data, Trace) else data
        yield from self.from_records(
            source, in_memory.read(table, self._settings.choice), "a table"
        )
        _require_requests(name, self._count, source.notes)
        if source.notes.bad_example:
            log.warning("%s: read as %s%s", name, self._readings[0], source.notes.in_words())

    def _sources(self, locations: list[Location], notes: Notes) -> Iterator[Source]:
        for location in locations:
            with open_source(location, self._settings, notes) as source:
                yield from archives.members(source) if archives.is_archive(source) else [source]

    def from_records(
        self, source: Source, batches: Iterable[Batch], format_name: str
    ) -> Iterator[Requests]:
        interpreter, limit, before = None, self._settings.limit, self._count
        try:
            for batch in batches:
                if not len(batch.places):
                    continue
                if interpreter is None:
                    interpreter = Parser(source, batch)
                    self._join(interpreter.columns)
                    self._readings.append(f"{format_name} ({interpreter.in_words()})")
                for requests in interpreter.requests(batch):
                    wanted = limit and limit - self._count
                    kept = {role: self._columns[role](x[:wanted]) for role, x in requests.items()}
                    if "time" in kept:
                        self._check_order(source, kept["time"], is_first=self._count == before)
                    self._count += len(kept["page"])
                    yield kept
                    if self._count == limit:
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
