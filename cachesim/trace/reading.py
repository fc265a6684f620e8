"""Read a trace from wherever it is."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from cachesim.errors import TraceError
from cachesim.signatures import spelled_out
from cachesim.trace.arrays import to_arrow
from cachesim.trace.expiry.rules import (
    FROM_TRACE,
    ExpiryOptions,
    ExpiryRules,
    Unasked,
    one_ttl,
)
from cachesim.trace.input.batch import Batch, Requests
from cachesim.trace.input.locations import local_files
from cachesim.trace.input.options import ReadOptions as ReadOptions
from cachesim.trace.input.options import TraceOptions, checked_settings
from cachesim.trace.stream import Stream, trace_name
from cachesim.trace.stream import TraceLike as TraceLike
from cachesim.trace.trace import Trace


@spelled_out
def read_trace(
    source: TraceLike, *, name: str | None = None, **options: Unpack[TraceOptions]
) -> Trace:
    """Read a file (`-` is standard input), a table of columns, or a list of keys.

    A folder, a pattern, an archive or a list of `Path`s is joined into one trace. A path may be a
    URL such as `s3://bucket/name`.

    `format` names the file's format where content and name do not settle it. `columns` says which
    field plays a role, as in `{"page": "lbn"}`; `ignore` drops roles; `ops` lists the operations
    that count. `page_size` turns addresses into pages, and `limit` keeps only the first requests.
    `sort` then orders them by time. `skip_bad_rows` counts bad rows instead of raising.
    `separator`, `header`, `decimal`, `time_format` and `encoding` say how text was saved.
    `log_format` is an access log's format, as nginx's or Apache's configuration has it.

    A page may be a list of a prompt's blocks, of `block_tokens` each. `token_bytes`, or the path of
    a `model_config`, gives them a size, and `block_cost`, as `"865+2d"` or `"model"`, a cost.

    With `ttl`, `sliding`, `writes` or `fills`, as in `replay`, the trace gets the columns `ttl` and
    `op`, and every replay of it follows those rules.
    """
    rules = checked_settings(options).choice.rules
    ttl, trace = one_ttl(rules), read_for(source, options, name=name)
    if ttl is None and (trace is not source or rules == ExpiryRules()):
        return trace
    ruling = {key: options.get(key) for key in ("ttl", "sliding")}
    ruling["writes"] = rules.writes if "op" in trace.columns else None
    stream = Stream(trace, trace.name, checked_settings(ruling))
    ruled = Trace(trace.name, with_ttl(stream, ttl))
    ruled._rules, ruled._origin, ruled._real = stream.rules, trace._origin, trace._real
    return ruled


def read_for(
    source: TraceLike,
    options: Mapping[str, Any],
    unasked: Unasked = "ours",
    name: str | None = None,
) -> Trace:
    """For a run, which gives a TTL that is not the trace's to its requests itself."""
    source, options = with_what_is_needed(source, options, unasked)
    if name is None and _is_ready(source, options, unasked):
        assert isinstance(source, Trace)
        return source
    stream = Stream(source, name, checked_settings(options, unasked))
    stream.trims = unasked == "all"  # a column that says nothing then changes nothing
    trace = Trace(name or trace_name(source), stream)
    if stream.reader.expiry.unused and not _is_pipe(source):
        kept = stream.reader.table or source
        trace._origin = _Origin(kept, dict(options), _stamps(kept))
    return trace


def _is_ready(source: TraceLike, options: Mapping[str, Any], unasked: Unasked) -> bool:
    """Whether it is a `Trace` that these options would leave as it is."""
    rules = checked_settings(options, unasked).choice.rules
    if not isinstance(source, Trace) or rules.fills is not None:
        return False
    if any(options.get(name) for name in ReadOptions.__annotations__):
        return False
    if unasked == "none":
        return not {"ttl", "op"} & {*source.columns}
    return not _lacks(source, rules)


def with_what_is_needed(
    source: TraceLike, options: Mapping[str, Any], unasked: Unasked
) -> tuple[TraceLike, Mapping[str, Any]]:
    """A `Trace` that was read without TTLs or writes is read again, for a run that uses them.

    Also returns the options that are still to be applied.
    """
    if not isinstance(source, Trace) or source._origin is None:
        return source, options
    rules, (kept, earlier, stamps) = checked_settings(options, unasked).choice.rules, source._origin
    if not (unasked == "all" or rules.fills is not None or _lacks(source, rules)):
        return source, options
    if _stamps(kept) != stamps:
        raise TraceError(
            f"{source.name} was read without its TTLs and writes, and the file has changed since. "
            "Read it again."
        )
    wanted = {
        name: options[name]
        for name in ExpiryOptions.__annotations__
        if options.get(name) is not None
    }
    before, now = (checked_settings(each).choice.ignored for each in (earlier, options))
    both = earlier | wanted | {"ignore": before | now & {"ttl", "op"}}
    stream = Stream(kept, source.name, checked_settings(both, unasked))
    stream.trims = unasked == "all"
    return Trace(source.name, stream), {**options, "fills": None}


def with_ttl(batches: Iterable[Requests], ttl: float | None) -> Iterator[Requests]:
    for batch in batches:
        yield batch if ttl is None else batch | {"ttl": to_arrow(np.full(len(batch["page"]), ttl))}


class _Origin(NamedTuple):
    source: Any
    options: dict[str, Any]
    stamps: list[tuple[Path, int, int]]


def _lacks(trace: Trace, rules: ExpiryRules) -> bool:
    """A column that it was read with, and lacks, had nothing to say."""
    had = trace._rules
    lacks_ttls = "ttl" not in trace.columns and FROM_TRACE not in had.ttls
    lacks_ops = "op" not in trace.columns and had.writes is None
    wanted = (FROM_TRACE in rules.ttls and lacks_ttls) or (rules.writes is not None and lacks_ops)
    return wanted and not had.recorded


def paths_in(source: object) -> list[Any]:
    listed = source if isinstance(source, list | tuple) else [source]
    return [each for each in listed if isinstance(each, str | os.PathLike)]


def _is_pipe(source: object) -> bool:
    """Whether it can be read only once."""
    return any(os.fspath(path) == "-" or Path(path).is_fifo() for path in paths_in(source))


def _stamps(source: object) -> list[tuple[Path, int, int]]:
    files = [] if isinstance(source, Batch) else filter(Path.exists, local_files(paths_in(source)))
    return [(file.absolute(), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
