"""Read a trace from wherever it is."""

from typing import Unpack

from cachesim.signatures import spelled_out
from cachesim.trace.stream import ReadOptions as ReadOptions
from cachesim.trace.stream import TraceLike as TraceLike
from cachesim.trace.stream import stream_trace, trace_name
from cachesim.trace.trace import Trace


@spelled_out
def read_trace(
    source: TraceLike, *, name: str | None = None, **options: Unpack[ReadOptions]
) -> Trace:
    """Read a file (`-` is standard input), a table of columns, or a list of keys.

    A folder, a pattern, an archive or a list of `Path`s is joined into one trace. A path may be a
    URL such as `s3://bucket/name`.

    `format` names the file's format where content and name do not settle it. `columns` says which
    field plays a role, as in `{"page": "lbn"}`; `ignore` drops roles; `ops` lists the operations
    that count. `page_size` turns addresses into pages, and `limit` keeps only the first requests.
    `sort` then orders them by time. `skip_bad_rows` counts bad rows instead of raising.
    `separator`, `header`, `decimal`, `time_format` and `encoding` say how text was saved.
    """
    batches = stream_trace(source, name=name, **options)  # checks the options
    if isinstance(source, Trace) and name is None and not any(options.values()):
        return source
    return Trace(name or trace_name(source), batches)
