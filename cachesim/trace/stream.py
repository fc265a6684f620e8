"""A trace as checked batches of requests, none of which is kept."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias, TypeGuard, Unpack, cast

from cachesim.errors import TraceError
from cachesim.files import FilePath
from cachesim.trace import ops
from cachesim.trace.arrays import pc
from cachesim.trace.borrowing import Lender, with_values_borrowed
from cachesim.trace.expiry import fills
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.formats.registry import named_format
from cachesim.trace.input.batch import BATCH_REQUESTS, Batch
from cachesim.trace.input.batch import Requests as Requests
from cachesim.trace.input.columns import ColumnChoice
from cachesim.trace.input.locations import Location, base_name, open_source
from cachesim.trace.input.options import ReadOptions as ReadOptions
from cachesim.trace.input.options import ReadSettings, TraceOptions, checked_settings
from cachesim.trace.input.source import Notes
from cachesim.trace.joining import Reader
from cachesim.trace.numbering import PageNumbering as PageNumbering
from cachesim.trace.real_cache import RealCache
from cachesim.trace.sampling import sampled
from cachesim.trace.servers.unknown_keys import KeyLender
from cachesim.trace.trace import Trace
from cachesim.trace.type_promotion import whole_columns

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


def stream_made(columns: TraceLike, name: str) -> "Stream":
    """Columns that we have made, and in which there are no likely mistakes to point out."""
    stream = stream_trace(columns, name=name)
    stream.reader.warns = False
    return stream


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
        for batch in Reader(settings, warns=False).from_records(source, batches, format_name):
            yield fills.replayed_rows(batch, True, False) if "op" in batch else batch


def _lists_paths(source: object) -> TypeGuard[Sequence[FilePath]]:
    return (
        isinstance(source, list | tuple)
        and len(source) > 0
        and all(isinstance(each, os.PathLike) for each in source)
    )


class Stream(Iterator[Requests]):
    """A trace's batches. Set its attributes before the first; read `rules` after it."""

    def __init__(
        self, source: "TraceLike | Batch", name: str | None, settings: ReadSettings
    ) -> None:
        self.settings, self.reader = settings, Reader(settings)
        self.sample_rate: float | None = None
        self.lender: Lender | None = None  # in place of the format's own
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

    @classmethod
    def of_blocks(
        cls, name: str, blocks: Iterator[bytes], settings: ReadSettings, notes: Notes
    ) -> "Stream":
        """Of bytes that come from no file, in the format that `settings` name."""
        stream = cls([], name, settings)
        stream._batches = stream._finished(stream.reader.from_blocks(name, blocks, notes))
        return stream

    def __next__(self) -> Requests:
        return next(self._batches)

    @property
    def rules(self) -> ExpiryRules:
        """Those of the options, and else those that the trace was written with."""
        return self.reader.expiry.rules

    @property
    def real(self) -> RealCache | None:
        """Its `server` is known after the first batch, and the rest after the last."""
        return self.reader.real

    @property
    def is_of_a_server(self) -> bool:
        return self.real is not None and self.real.server is not None

    def _with_values_borrowed(self, batches: Iterator[Requests]) -> Iterator[Requests]:
        """Rows are held back only from the first file that needs it."""
        for index, batch in enumerate(batches):
            if self.reader.borrows:
                lender = self.lender or (KeyLender() if self.is_of_a_server else Lender())
                yield from with_values_borrowed(
                    chain([batch], batches),
                    self.name,
                    lender,
                    not index and self.reader.expiry.settles,
                )
            else:
                yield batch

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
            batches = expiry.settled(
                self._with_values_borrowed(chain([first], batches)), self.trims
            )
        for batch in batches:
            is_empty = is_empty and not ops.requests_in(batch)
            yield batch
        if is_empty:
            raise TraceError(f"{self.name}: the sample has none of its pages. Raise `--sample`.")
        expiry.warn(self.name)
        self.reader.repeats.warn(self.name)


def _sorted(batches: Iterator[Requests]) -> Iterator[Requests]:
    columns = whole_columns(list(batches))
    if "time" in columns:
        order = pc.sort_indices(columns["time"])  # stable
        columns = {role: pc.take(column, order) for role, column in columns.items()}
    yield {role: column.combine_chunks() for role, column in columns.items()}
