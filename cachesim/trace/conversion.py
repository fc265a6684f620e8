"""Convert traces, in memory that does not grow with their requests."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Unpack

from cachesim.errors import OptionError, TraceError
from cachesim.files import FilePath, check_output
from cachesim.signatures import spelled_out
from cachesim.trace.input.locations import local_files
from cachesim.trace.sampling import sample_rate, sampled
from cachesim.trace.stream import ReadOptions, Requests, stream_files
from cachesim.trace.trace import Trace
from cachesim.trace.writing import output_format, write_trace


@spelled_out
def convert(
    sources: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    sample: float | str | None = None,
    **options: Unpack[ReadOptions],
) -> Trace:
    """Join files, in order, into one trace: `.parquet`, `.csv` or `.oracleGeneral`.

    `sample` keeps all requests for that share of the pages. The other options are those of
    `read_trace`. The trace that is returned is loaded only if it is used.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    if not paths:
        raise OptionError("name at least one file to convert.")
    output_format(output)
    kind = Path(output).suffix.lower().removeprefix(".")
    check_output(output, [kind], local_files(paths))
    batches = stream_files(paths, **options)
    if sample is not None:
        batches = _sampled(batches, sample_rate(sample))
    return write_trace(batches, output, Path(output).name)


def _sampled(batches: Iterator[Requests], rate: float) -> Iterator[Requests]:
    is_empty = True
    for batch in sampled(batches, rate):
        is_empty = False
        yield batch
    if is_empty:
        raise TraceError(f"a sample of {rate:g} has none of the trace's pages. Raise `--sample`.")
