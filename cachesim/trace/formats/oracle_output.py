"""Write a trace as oracleGeneral, with the next accesses that libCacheSim's Belady needs."""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.errors import TraceError
from cachesim.notes import log
from cachesim.trace.arrays import to_numpy
from cachesim.trace.formats.oracle_general import FIELDS, LAYOUT
from cachesim.trace.input.batch import BATCH_REQUESTS, Requests
from cachesim.trace.keys import codes_of
from cachesim.trace.next_use import fill_next_positions
from cachesim.trace.numbering import PageNumbering

_LARGEST = 2**32 - 1


def write_requests(batches: Iterable[Requests], file: IO[bytes], path: Path) -> None:
    """The records wait in a temporary file, which is then gone through backwards."""
    numbering, count = PageNumbering(), 0
    with tempfile.TemporaryFile(dir=path.parent) as draft:
        for batch in batches:
            if "op" in batch:
                raise TraceError(
                    f"{path}: oracleGeneral has no place for writes and deletes, which would "
                    "become requests. Write Parquet, or keep only the reads with `--ops reads`."
                )
            if "block_depth" in batch:
                raise TraceError(f"{path}: oracleGeneral has no place for prompts. Write Parquet.")
            if not count and (lost := [role for role in batch if role not in FIELDS]):
                log.warning("%s: oracleGeneral has no place for %s.", path, " or ".join(lost))
            records = _records(batch, count, path)
            records["next_access"] = numbering.number(batch["page"])
            draft.write(records.data)
            count += len(records)
        renumber = not pa.types.is_integer(batch["page"].type)
        if renumber:
            log.warning("%s: ids must be integers, so the pages are numbered from 1.", path)
        following = np.full(len(numbering), -1)
        for start in reversed(range(0, count, BATCH_REQUESTS)):
            records = np.empty(min(BATCH_REQUESTS, count - start), LAYOUT)
            draft.seek(start * LAYOUT.itemsize)
            draft.readinto(records.view(np.uint8).data)
            pages = records["next_access"].astype(np.int64)
            if renumber:
                records["page"] = pages + 1
            fill_next_positions(pages.data, start + 1, following.data)
            records["next_access"] = pages
            draft.seek(start * LAYOUT.itemsize)
            draft.write(records.data)
        draft.seek(0)
        shutil.copyfileobj(draft, file)


def _records(batch: Requests, start: int, path: Path) -> NDArray[Any]:
    records = np.empty(len(batch["page"]), LAYOUT)
    records["page"] = codes_of(batch["page"])
    records["time"] = np.minimum(np.arange(start, start + len(records)), _LARGEST)
    records["size"] = 1
    for role in batch.keys() & {"time", "size"}:
        values = to_numpy(batch[role])
        if values.dtype.kind == "M":
            values = values.astype("M8[s]").astype(np.int64)
        if (beyond := (values < 0) | (values > _LARGEST)).any():
            raise TraceError(
                f"{path}, request {start + beyond.argmax() + 1}: oracleGeneral has 32 bits for a "
                f"{role}, too few for {values[beyond][0]}. Pass `--ignore {role}`, or write "
                "Parquet."
            )
        records[role] = values
    return records
