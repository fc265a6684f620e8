"""Write a trace as CSV, so that it reads back the same."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from cachesim.errors import TraceError
from cachesim.notes import log
from cachesim.trace.input.batch import Requests, matching, quoted
from cachesim.trace.input.lines import joined_bytes
from cachesim.trace.keys import BINARY, TEXT, as_text, text_buffers

# Reading trims a field, and takes control codes for binary data.
_UNWRITABLE = r"(?s)\s.*|.*\s|.*[\x00-\x08\x0a-\x19].*"
_FORMULA = r"(?s)[=@].*|[-+].*\D.*"


def write_requests(batches: Iterable[Requests], file: IO[bytes], path: Path) -> None:
    in_hex: set[str] | None = None
    has_warned = False
    for batch in batches:
        keys = {role: values for role, values in batch.items() if values.type in (TEXT, BINARY)}
        if in_hex is None:
            file.write(",".join(batch).encode() + b"\n")
            in_hex = {role for role in keys if _is_digests(keys[role])}
            for role in sorted(in_hex):
                log.warning("%s: each %s is binary, and is written in hex.", path, role)
        for role, values in keys.items():
            keys[role] = text = _hex(values) if role in in_hex else as_text(values)
            if (bad := matching(text, _UNWRITABLE)).any():
                raise TraceError(
                    f"{path}: the {role} {quoted(text, int(bad.argmax()))} has a control code or "
                    "spaces at an end, which CSV would lose. Write Parquet instead."
                )
            if not has_warned and (formulas := matching(text, _FORMULA)).any():
                has_warned = True
                log.warning(
                    "%s: a spreadsheet would take the %s %s for a formula. Import it as text.",
                    *(path, role, quoted(text, int(formulas.argmax()))),
                )
        content = pa.BufferOutputStream()
        arrow_csv.write_csv(
            pa.table(batch | keys), content, arrow_csv.WriteOptions(include_header=False)
        )
        file.write(content.getvalue())


def _is_digests(keys: pa.Array) -> bool:
    """As a recording has, and not text in some code page."""
    return bool(keys.type == BINARY and matching(keys, _UNWRITABLE).any())


def _hex(keys: pa.Array) -> pa.Array:
    offsets, _ = text_buffers(keys)
    starts = (2 * (offsets - offsets[0])).astype(np.int64)
    digits = joined_bytes(keys).hex().encode()
    return pa.Array.from_buffers(TEXT, len(keys), [None, *map(pa.py_buffer, (starts, digits))])
