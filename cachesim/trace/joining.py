"""Files, or a table, as the checked requests of one trace."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from cachesim.errors import TraceError
from cachesim.files import FilePath
from cachesim.notes import log
from cachesim.trace import ops
from cachesim.trace.arrays import to_numpy
from cachesim.trace.expiry.reading import ExpiryReading
from cachesim.trace.formats.registry import Format, find_format, named_format
from cachesim.trace.input import archives
from cachesim.trace.input.batch import Batch, Requests
from cachesim.trace.input.columns import ColumnError, our_meaning
from cachesim.trace.input.file_order import rearranged, rotations
from cachesim.trace.input.locations import Location, locate, open_source, shown
from cachesim.trace.input.options import ReadSettings
from cachesim.trace.input.source import Notes, Source
from cachesim.trace.parsing import hits
from cachesim.trace.parsing.parser import Parser
from cachesim.trace.real_cache import RealCache
from cachesim.trace.repeats import RepeatWatch
from cachesim.trace.trace import Trace
from cachesim.trace.type_promotion import TypePromotion

_TIME_PARTITIONS = r"(?i).*(date|day|hour|minute|month|week|year|time|^dt|^ds).*"


class Reader:
    """Joins files into one trace, up to the limit."""

    def __init__(self, settings: ReadSettings, *, warns: bool = True) -> None:
        self.warns = warns  # of likely mistakes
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
        self.borrows = False  # whether any file so far may have values in doubt
        self.repeats = RepeatWatch()
        self._verdicts = np.zeros(3, np.int64)  # how many requests had each of `hits.py`
        self._told: list[RealCache] = []  # by the files that say it of all their requests at once

    @property
    def real(self) -> RealCache | None:
        """Once every file has been read."""
        counted = RealCache(int(self._verdicts[hits.HIT]), int(self._verdicts.sum()))
        known = self._told + [counted] * bool(self._verdicts[[hits.HIT, hits.MISS]].any())
        return reduce(RealCache.plus, known) if known else None

    def from_paths(self, paths: Sequence[FilePath]) -> Iterator[Requests]:
        notes = [Notes() for _ in paths]
        # Finding them all first spares a long wait for a mistyped last name.
        found = [locate(path, self._settings, own) for path, own in zip(paths, notes, strict=True)]
        self.expiry.joins = sum(map(len, found)) > 1
        order: Sequence[int] = range(len(paths))
        if all(len(locations) == 1 for locations in found):  # as a shell expands access.log*
            order = self._oldest_first([locations[0] for locations in found])
        for path, locations, own in ((paths[at], found[at], notes[at]) for at in order):
            name, locations = shown(path), [locations[at] for at in self._oldest_first(locations)]
            before, self._readings = self.count, []
            for source in self._sources(locations, own):
                if not source.head.strip() and source.is_all_head:
                    own.skipped["empty file"] += bool(source.part)
                    continue
                format_name, module = find_format(source)
                yield from self.from_records(source, _batches_of(module, source), format_name)
                if self.count == self._settings.limit:
                    break
            _require_requests(name, self.count - before, own)
            if "time" not in self._columns:
                _warn_of_partitions(name, locations)
            files = f"{len(self._readings):,} files " * (len(self._readings) > 1)
            how = " and ".join(dict.fromkeys(self._readings))
            level = logging.WARNING if own.bad_example else logging.INFO
            log.log(level, "%s: read %sas %s%s", name, files, how, own.in_words())
            for doubt in own.doubts:
                log.warning("%s: %s", name, doubt)
            if self.count == self._settings.limit:
                break

    def _oldest_first(self, locations: list[Location]) -> list[int]:
        """Names show that logs were rotated. Their times, where they have any, settle the order."""
        logs = rotations([each.name for each in locations])
        for files in logs:
            times = {at: self._first_time(locations[at]) for at in files}
            if not any(map(math.isnan, times.values())):
                files.sort(key=times.__getitem__)
        order = rearranged(len(locations), logs)
        if order != sorted(order):
            ends = (PurePath(locations[order[at]].name).name for at in (0, -1))
            log.info("Rotated logs are joined oldest first, from %s to %s.", *ends)
        return order

    def _first_time(self, location: Location) -> float:
        """NaN if it cannot be had. Reading the file in earnest will then say what is wrong."""
        if location.path and not location.path.is_file():
            return math.nan  # a pipe can be read only once
        settings = replace(self._settings, skip_bad_rows=True)
        with (
            suppress(TraceError, ColumnError),
            open_source(location, settings, Notes()) as source,
        ):
            if source.is_all_head and not source.head.strip():
                return math.inf
            for batch in find_format(source)[1].read(source):
                for requests in Parser(source, batch, warns=False).requests(batch):
                    if "time" not in requests:
                        return math.nan
                    return float(to_numpy(requests["time"])[:1].astype(float)[0])
        return math.nan

    def from_blocks(self, name: str, blocks: Iterator[bytes], notes: Notes) -> Iterator[Requests]:
        source = Source(name, blocks, self._settings, notes)
        format_name, module = find_format(source)
        yield from self.from_records(source, _batches_of(module, source), format_name)
        _require_requests(name, self.count, source.notes)
        log.info("%s: read as %s%s", name, self._readings[0], source.notes.in_words())
        for doubt in source.notes.doubts:
            log.warning("%s: %s", name, doubt)

    def from_memory(self, data: object, name: str) -> Iterator[Requests]:
        from cachesim.trace.formats import in_memory  # only this needs pandas

        source = Source(name, iter(()), self._settings, Notes())

        def batches() -> Iterator[Batch]:
            if isinstance(data, Trace):
                meaning = our_meaning(data._rules, data.columns)._replace(real=data._real)
                self.table = in_memory.read(data._to_arrow(), self._settings.choice, meaning)
            elif isinstance(data, Batch):
                self.table = data
            else:
                self.table = in_memory.read(data, self._settings.choice)
            yield self.table

        self.warns &= not isinstance(data, Trace | Batch)  # those have been read before
        yield from self.from_records(source, batches(), "a table")
        self.table = self.table and self.table._replace(peek=None)  # it holds the caller's own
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
                    parser = Parser(source, batch, warns=self.warns)
                    self.borrows |= parser.borrows
                    self._told += filter(None, [parser.meaning.real])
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
                    if "hit" in requests:
                        self._count_verdicts(requests, rows)
                    if self.warns and not parser.meaning.is_checked:
                        self.repeats.advice = self.repeats.advice or parser.advice_on_keys
                        self.repeats.add(kept["page"])
                    self.count += count
                    yield kept
                    if self.count == limit:
                        return
        except ColumnError as error:
            raise source.error(str(error)) from None

    def _count_verdicts(self, requests: Requests, rows: int) -> None:
        verdicts = to_numpy(requests["hit"][:rows])
        if "op" in requests:
            verdicts = verdicts[to_numpy(requests["op"][:rows]) & ops.COUNTED != 0]
        self._verdicts += np.bincount(verdicts, minlength=len(self._verdicts))

    def _join(self, columns: list[str]) -> None:
        self._columns = self._columns or {role: TypePromotion(role) for role in columns}
        if odd := ",".join(sorted(self._columns.keys() ^ columns)):
            raise ColumnError(f"its columns differ from the earlier files'. Pass `--ignore {odd}`.")

    def _check_order(self, source: Source, times: pa.Array, is_first: bool) -> None:
        """Files may be named out of order, and partitions cover the same time."""
        first, last = to_numpy(times)[[0, -1]].astype(float).tolist()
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


def _batches_of(module: Format, source: Source) -> Iterator[Batch]:
    """A format may look at the columns at once, but only `from_records` can report on them."""
    yield from module.read(source)


def _warn_of_partitions(name: str, locations: list[Location]) -> None:
    folders = {folder for each in locations for folder in PurePath(each.part).parts[:-1]}
    columns = Counter(folder.partition("=")[0] for folder in folders if "=" in folder)
    for column, count in sorted(columns.items()):
        if count > 1 and not re.fullmatch(_TIME_PARTITIONS, column):
            log.warning(
                "%s: its partitions by %s are read one after another, so the order of the requests "
                "is lost. Export them with a time, and pass `--sort`.",
                *(name, column),
            )


def _up_to(batch: Requests, wanted: int | None) -> tuple[int, int]:
    """How many rows to take for at most `wanted` requests, and how many requests they hold."""
    rows = len(batch["page"])
    if "op" not in batch:
        return (min(rows, wanted or rows),) * 2
    counted = np.flatnonzero(to_numpy(batch["op"]) & ops.COUNTED)
    if wanted and len(counted) >= wanted:
        return int(counted[wanted - 1]) + 1, wanted
    return rows, len(counted)


def _require_requests(name: str, count: int, notes: Notes) -> None:
    if not count:
        raise TraceError(
            f"{name}: the trace is empty{notes.in_words().rstrip('.')}. "
            "It needs at least one request."
        )
