"""Convert traces, in memory that does not grow with their requests."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from cachesim.errors import OptionError
from cachesim.files import FilePath, check_output
from cachesim.signatures import spelled_out
from cachesim.trace.expiry.rules import one_ttl
from cachesim.trace.input.locations import local_files
from cachesim.trace.input.options import TraceOptions, checked_settings
from cachesim.trace.reading import with_ttl
from cachesim.trace.sampling import sample_rate
from cachesim.trace.stream import Stream
from cachesim.trace.trace import Trace
from cachesim.trace.writing import output_format, write_trace


@spelled_out
def convert(
    sources: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    sample: float | str | None = None,
    **options: Unpack[TraceOptions],
) -> Trace:
    """Join files, in order, into one trace: `.parquet`, `.csv` or `.oracleGeneral`.

    `sample` keeps all requests for that share of the pages. The other options are those of
    `read_trace`; with `ttl` or `writes`, the file keeps TTLs and operations. The trace that is
    returned is loaded only if it is used.
    """
    if isinstance(sources, Trace) or hasattr(sources, "columns"):
        raise OptionError(
            "convert joins files. Save requests that are in memory with "
            "read_trace(requests).write(output)."
        )
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    if not paths:
        raise OptionError("name at least one file to convert.")
    output_format(output)
    kind = Path(output).suffix.lower().removeprefix(".")
    check_output(output, [kind], local_files(paths))
    settings = checked_settings(options)
    ttl, stream = one_ttl(settings.choice.rules), Stream.of_files(paths, settings)
    stream.sample_rate, stream.trims = None if sample is None else sample_rate(sample), True
    batches, name = with_ttl(stream, ttl), Path(output).name
    # What the real cache did, it did with all the pages.
    return write_trace(
        batches, output, name, lambda: stream.rules, lambda: None if sample else stream.real
    )
