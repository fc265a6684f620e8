"""Write batches of requests to a file as they come."""

import os
import shutil
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from cachesim.errors import OptionError, TraceError
from cachesim.files import FilePath, whole_file
from cachesim.trace import ops
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.formats import csv_output, oracle_output, parquet
from cachesim.trace.input.batch import Requests
from cachesim.trace.input.locations import Location
from cachesim.trace.numbering import PageNumbering
from cachesim.trace.real_cache import RealCache, metadata_of
from cachesim.trace.stream import stream_own_file
from cachesim.trace.trace import Trace, metadata_for

_OTHER_WRITERS = {
    "csv": csv_output.write_requests,
    "oracle-general": oracle_output.write_requests,
}
_COMPRESSIONS = {"": None, ".gz": "gzip", ".zst": "zstd"}
_ENDINGS = {".parquet": ("parquet", None)} | {
    ending + suffix: (format_name, compression)
    for ending, format_name in (
        (".csv", "csv"),
        (".oraclegeneral", "oracle-general"),
        (".oraclegeneral.bin", "oracle-general"),
    )
    for suffix, compression in _COMPRESSIONS.items()
}
_MOST_BYTES_TO_COUNT_PAGES = 200_000_000
_FEW_REQUESTS = 1 << 18


def output_format(path: FilePath) -> tuple[str, str | None]:
    """The format and the compression that a name asks for."""
    for ending, kinds in _ENDINGS.items():
        if os.fspath(path).lower().endswith(ending):
            return kinds
    raise OptionError(
        f"{path}: the output's name must end in .parquet, .csv or .oracleGeneral. "
        "The last two may add .gz or .zst."
    )


def check_room(path: FilePath, requests: int) -> None:
    """Refuse at once what would fill the disk even at one bit a request."""
    free = shutil.disk_usage(Path(path).parent).free
    if requests > 8 * free:
        raise TraceError(
            f"{path}: {requests:,} requests would not fit on this disk, which has "
            f"{free / 1e9:,.1f} GB free. Use fewer requests."
        )


def write_trace(
    batches: Iterable[Requests],
    path: FilePath,
    name: str,
    rules: Callable[[], ExpiryRules] = ExpiryRules,
    real: Callable[[], RealCache | None] = lambda: None,
) -> "WrittenTrace":
    """`rules` is asked after the first batch, and `real` after the last."""
    format_name, compression = output_format(path)
    rows = requests = 0
    numbering: PageNumbering | None = PageNumbering()

    def counted() -> Iterator[Requests]:
        nonlocal rows, requests, numbering
        try:
            for batch in batches:
                rows, requests = rows + len(batch["page"]), requests + ops.requests_in(batch)
                if numbering is not None:
                    numbering.of_batch(batch)
                    if numbering.nbytes > _MOST_BYTES_TO_COUNT_PAGES:
                        numbering = None
                yield ops.with_names(batch)
        except OSError as error:  # it would be blamed on the output
            raise TraceError(
                f"{error.filename or 'reading'}: {error.strerror or error}."
            ) from error

    with whole_file(path) as file, _compressing(file, compression) as sink:
        first = next(rest := counted())
        if format_name == "parquet":
            metadata = metadata_for(first, rules())
            parquet.write_requests(
                chain([first], rest), sink, Path(path), metadata, lambda: metadata_of(real())
            )
        else:
            _OTHER_WRITERS[format_name](chain([first], rest), sink, Path(path))
    pages = None if numbering is None else len(numbering)
    written = WrittenTrace(name, Path(path), format_name, rows, pages)
    written._requests, written._rules, written._real = requests, rules(), real()
    return written


@contextmanager
def _compressing(file: IO[bytes], compression: str | None) -> Iterator[IO[bytes]]:
    if compression is None:
        yield file
        return
    # Arrow closes what it writes to, so it gets a handle of its own.
    with pa.CompressedOutputStream(os.fdopen(os.dup(file.fileno()), "wb"), compression) as sink:
        yield sink


class WrittenTrace(Trace):
    """A trace that has gone to a file, and is loaded from there when it is first needed.

    The file is held open till then, so that it may be moved or deleted.
    """

    def __init__(
        self, name: str, path: Path, format_name: str, rows: int, pages: int | None
    ) -> None:
        self.name = name
        self.counted_pages = pages  # None if they were too many to count in little memory
        self._rows = rows
        self._format = format_name
        self._file = path.open("rb")
        self._close = weakref.finalize(self, self._file.close)
        self._changed = os.fstat(self._file.fileno()).st_mtime_ns
        if rows <= _FEW_REQUESTS:
            self._load()  # a program that keeps many results would run out of open files

    def __len__(self) -> int:
        return vars(self).get("_rows") or super().__len__()  # pickles lack it

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "_file" not in vars(self):
            raise AttributeError(f"'Trace' object has no attribute {name!r}")
        self._load()
        return getattr(self, name)

    def __getstate__(self) -> dict[str, Any]:
        if "_file" in vars(self):
            self._load()
        return super().__getstate__()

    def _load(self) -> None:
        if os.fstat(self._file.fileno()).st_mtime_ns != self._changed:
            raise TraceError(f"{self.name}: the file has changed since. Read it with read_trace.")
        self._file.seek(0)
        location = Location(self.name, lambda: nullcontext(self._file))
        super().__init__(self.name, stream_own_file(location, self._format))
        self._close()
        del self._file, self._close
