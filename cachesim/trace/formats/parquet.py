"""Parquet, our own format. Any Parquet file with a page column is a trace."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, groupby
from pathlib import Path, PurePath
from typing import IO, TypeAlias
from urllib.parse import unquote_to_bytes

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cachesim.files import FilePath, check_output, whole_file
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.formats import parquet_seal
from cachesim.trace.input.archives import seekable
from cachesim.trace.input.batch import BATCH_REQUESTS, Batch, Requests
from cachesim.trace.input.columns import BY_NAMES, Meaning, our_meaning
from cachesim.trace.input.source import Source, is_of_the_system
from cachesim.trace.keys import BINARY, TEXT
from cachesim.trace.type_promotion import widened

VERSION_KEY = b"cachesim.format"
SECRET_KEY = b"cachesim.secret"
VERSION = 2  # has TTLs or operations. A file without them is written as 1, which 0.1.0 reads

_ROW_GROUP_BYTES = 1 << 23
_Implied: TypeAlias = Callable[[range], pa.Array]  # a column that is not stored, for some rows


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
    except (pa.ArrowException, OSError, UnicodeError) as error:
        if is_of_the_system(error):
            raise
        raise source.error(
            f"this is not a whole Parquet file ({' '.join(str(error).split())}). "
            "Copy it again, or check `--format`."
        ) from error


def _opened(content: IO[bytes], int96_unit: str = "ns") -> pq.ParquetFile:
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


def _batches(file: pq.ParquetFile, source: Source) -> Iterator[Batch]:
    if not file.metadata.num_rows:
        return
    stored = file.schema_arrow.names
    implied = _range_index(file) | _partition(source.part)
    names = [*stored, *(name for name in implied if name not in stored)]
    meaning = meaning_of(file.metadata.metadata or {}, names)
    used = source.settings.choice.used(names, meaning)
    # Columns are asked for by name, which works only if names are unique.
    unique = len(set(stored)) == len(stored)
    wanted = [names[at] for at in used if at < len(stored)] if unique else None
    done = 0
    for batch in file.iter_batches(BATCH_REQUESTS // 4, columns=wanted, use_threads=False):
        batch.validate()
        rows = range(done, done + len(batch))
        fields = {
            at: batch.column(names[at] if unique else at)
            if at < len(stored)
            else implied[names[at]](rows)
            for at in used
        }
        yield Batch(names, fields, "row", range(rows.start + 1, rows.stop + 1), meaning)
        done = rows.stop
    if done != file.metadata.num_rows:
        raise pa.ArrowInvalid(f"it has {done} of its {file.metadata.num_rows} rows")


def meaning_of(metadata: Mapping[bytes, bytes], names: Sequence[str]) -> Meaning:
    rules = ExpiryRules.from_metadata(metadata)
    if not rules.recorded and int(metadata.get(VERSION_KEY, b"1")) < 2:
        return BY_NAMES
    return our_meaning(rules, names, metadata.get(SECRET_KEY))


def _range_index(file: pq.ParquetFile) -> dict[str, _Implied]:
    """Of an evenly spaced index, pandas stores only the ends and the step."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):  # other metadata is no index
        (index,) = file.schema_arrow.pandas_metadata["index_columns"]
        values = range(index["start"], index["stop"], index["step"])
        if isinstance(index["name"], str) and len(values) == file.metadata.num_rows:
            return {index["name"]: lambda rows: pa.array(values[rows.start : rows.stop])}
    return {}


def _partition(path: str) -> dict[str, _Implied]:
    """Spark and others move a column into the names of folders, as in `tenant=a/`."""

    def repeated(value: str, rows: range) -> pa.Array:
        text = None if value == "__HIVE_DEFAULT_PARTITION__" else unquote_to_bytes(value)
        return pa.repeat(pa.scalar(text, BINARY), len(rows)).view(TEXT)

    folders = (folder.partition("=") for folder in PurePath(path).parts[:-1])
    return {name: partial(repeated, value) for name, equals, value in folders if name and equals}


def metadata_of(path: FilePath) -> dict[bytes, bytes]:
    try:
        return pq.read_metadata(path).metadata or {}
    except (pa.ArrowException, OSError, UnicodeError):
        return {}


def write(schema: pa.Schema, tables: Iterable[pa.Table], path: FilePath) -> None:
    check_output(path, ["parquet"])
    with whole_file(path) as file:
        _write(schema, tables, file)


def _write(schema: pa.Schema, tables: Iterable[pa.Table], file: IO[bytes]) -> None:
    version = VERSION if {"ttl", "op"} & {*schema.names} else 1
    schema = schema.with_metadata((schema.metadata or {}) | {VERSION_KEY: str(version)})
    options = {"compression": "zstd", "compression_level": 3, "write_page_checksum": True}
    with pq.ParquetWriter(file, schema, **options) as writer:
        for table in tables:
            writer.write_table(table)
    parquet_seal.seal(file)


def write_requests(
    batches: Iterable[Requests], file: IO[bytes], path: Path, metadata: Mapping[bytes, bytes]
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
            _write(schema, _row_groups(chain(earlier, alike)), file)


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
