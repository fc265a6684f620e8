"""Parquet, our own format. Any Parquet file with a page column is a trace."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, groupby
from pathlib import Path
from typing import IO, TypeAlias

import pyarrow as pa

from cachesim.files import FilePath, check_output, whole_file
from cachesim.lazy import pq
from cachesim.trace.arrays import pc
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.formats import parquet_seal
from cachesim.trace.formats.arrow_tables import TableFields
from cachesim.trace.input.archives import seekable
from cachesim.trace.input.batch import BATCH_REQUESTS, PEEKED_ROWS, Batch, Requests
from cachesim.trace.input.columns import BY_NAMES, CHECKED, Meaning, our_meaning
from cachesim.trace.input.source import Source, is_of_the_system
from cachesim.trace.real_cache import RealCache
from cachesim.trace.type_promotion import widened

VERSION_KEY = b"cachesim.format"
SECRET_KEY = b"cachesim.secret"
# A file is written as the oldest that can hold it. 0.1.0 reads only 1.
VERSION = 3
_VERSION_OF = {"ttl": 2, "op": 2, "block_depth": 3}

_ROW_GROUP_BYTES = 1 << 23
_Late: TypeAlias = Callable[[], dict[bytes, bytes]]  # metadata that only the last row settles


def recognises(source: Source) -> bool:
    return source.head.startswith(b"PAR1") or source.has_extension("parquet")


def read(source: Source) -> Iterator[Batch]:
    try:
        with seekable(source) as content:
            if parquet_seal.is_broken(content):
                raise pa.ArrowInvalid("its footer is damaged")
            with _opened(content, _int96_unit(content)) as file:
                _check_version(source, file.metadata.metadata or {})
                yield from _batches(file, source)
    except pa.ArrowNotImplementedError as error:
        raise source.error(
            f"it has a type that is not supported ({error}). Write it again with such columns as "
            "64-bit integers or as text."
        ) from error
    except (pa.ArrowException, OSError, UnicodeError) as error:
        if is_of_the_system(error):
            raise
        raise source.error(
            f"this is not a whole Parquet file ({' '.join(str(error).split())}). "
            "Copy it again, or check `--format`."
        ) from error


def _opened(content: IO[bytes], int96_unit: str = "ns") -> "pq.ParquetFile":
    # Reading ahead would keep every row group that has been read.
    options = {"pre_buffer": False, "buffer_size": 1 << 20, "page_checksum_verification": True}
    return pq.ParquetFile(content, coerce_int96_timestamp_unit=int96_unit, **options)


def _int96_unit(content: IO[bytes]) -> str:
    """The finest that holds the dates of Spark's and Hive's old type. Arrow would let them wrap."""
    furthest = 0
    with _opened(content, "ms") as file:
        if old := [column.path for column in file.schema if column.physical_type == "INT96"]:
            for batch in file.iter_batches(columns=old, use_threads=False):
                for values in batch.columns:
                    if pa.types.is_timestamp(values.type):
                        ends = pc.min_max(values.view(pa.int64())).as_py().values()
                        furthest = max(furthest, *(abs(end or 0) + 1 for end in ends))
    return "ns" if furthest * 10**6 < 2**63 else "us" if furthest * 10**3 < 2**63 else "ms"


def _check_version(source: Source, metadata: dict[bytes, bytes]) -> None:
    version = metadata.get(VERSION_KEY, b"1")
    if not version.isdigit() or int(version) > VERSION:
        raise source.error(
            f"it is in trace format {version.decode(errors='replace')}, and this cachesim reads "
            f"up to {VERSION}. Upgrade cachesim."
        )


def _batches(file: "pq.ParquetFile", source: Source) -> Iterator[Batch]:
    if not file.metadata.num_rows:
        return
    stored, table = (
        file.schema_arrow.names,
        TableFields(file.schema_arrow, source.part, file.metadata.num_rows),
    )
    meaning = meaning_of(file.metadata.metadata or {}, table.names)
    meaning = source.settings.choice.with_lists(table.names, meaning, table.is_list)
    used = source.settings.choice.used(table.names, meaning)
    # Columns are asked for by name, which works only if names are unique.
    unique = len(set(stored)) == len(stored)
    wanted = [stored[at] for at in table.columns_for(used)] if unique else None

    def first() -> pa.RecordBatch:
        try:
            start = next(file.iter_batches(PEEKED_ROWS, use_threads=False))
            start.validate(full=True)
        except (pa.ArrowException, OSError):  # a column that is not used must cause no error
            return pa.RecordBatch.from_pylist([], file.schema_arrow)
        return start

    done = 0
    for batch in file.iter_batches(BATCH_REQUESTS // 4, columns=wanted, use_threads=False):
        batch.validate()
        rows = range(done, done + len(batch))
        column = partial(_column, batch, stored if unique else None)
        yield table.batch(used, column, rows, meaning, first)
        done = rows.stop
    if done != file.metadata.num_rows:
        raise pa.ArrowInvalid(f"it has {done} of its {file.metadata.num_rows} rows")


def _column(batch: pa.RecordBatch, names: Sequence[str] | None, position: int) -> pa.Array:
    return batch.column(names[position] if names else position)


def meaning_of(metadata: Mapping[bytes, bytes], names: Sequence[str]) -> Meaning:
    rules, real = ExpiryRules.from_metadata(metadata), RealCache.from_metadata(metadata)
    if not rules.recorded and int(metadata.get(VERSION_KEY, b"1")) < 2:
        return (CHECKED if VERSION_KEY in metadata else BY_NAMES)._replace(real=real)
    return our_meaning(rules, names, metadata.get(SECRET_KEY))._replace(real=real)


def metadata_of(path: FilePath) -> dict[bytes, bytes]:
    try:
        return pq.read_metadata(path).metadata or {}
    except (pa.ArrowException, OSError, UnicodeError):
        return {}


def write(schema: pa.Schema, tables: Iterable[pa.Table], path: FilePath) -> None:
    check_output(path, ["parquet"])
    with whole_file(path) as file:
        _write(schema, tables, file)


def _write(
    schema: pa.Schema, tables: Iterable[pa.Table], file: IO[bytes], late: _Late = dict
) -> None:
    version = max(_VERSION_OF.get(name, 1) for name in schema.names)
    schema = schema.with_metadata((schema.metadata or {}) | {VERSION_KEY: str(version)})
    options = {"compression": "zstd", "compression_level": 3, "write_page_checksum": True}
    with pq.ParquetWriter(file, schema, **options) as writer:
        for table in tables:
            writer.write_table(table)
        if metadata := late():
            writer.add_key_value_metadata(metadata)
    parquet_seal.seal(file)


def write_requests(
    batches: Iterable[Requests],
    file: IO[bytes],
    path: Path,
    metadata: Mapping[bytes, bytes],
    late: _Late,
) -> None:
    """A file has one type a column, so when one widens, what has been written is written again."""
    tables = (pa.table(batch, metadata=metadata) for batch in batches)
    for schema, alike in groupby(tables, lambda table: table.schema):
        with tempfile.TemporaryFile(dir=path.parent) as copy:
            earlier: Iterable[pa.Table] = ()
            if file.tell():
                file.seek(0)
                shutil.copyfileobj(file, copy)
                file.seek(0)
                file.truncate()
                earlier = _widened_tables(copy, schema)
            _write(schema, _row_groups(chain(earlier, alike)), file, late)


def _widened_tables(content: IO[bytes], schema: pa.Schema) -> Iterator[pa.Table]:
    with _opened(content) as file:
        for batch in file.iter_batches(use_threads=False):
            columns = [widened(batch.column(field.name), field.type) for field in schema]
            yield pa.table(columns, schema=schema)


def _row_groups(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small groups, as a sample would give, compress badly."""
    held, size = [], 0
    for table in tables:
        held.append(table)
        size += table.nbytes
        if size >= _ROW_GROUP_BYTES:
            yield pa.concat_tables(held)
            held, size = [], 0
    if held:
        yield pa.concat_tables(held)
