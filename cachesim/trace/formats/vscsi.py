"""VMware's vscsiStats, as in the CloudPhysics traces: little-endian records in two versions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.trace.arrays import to_arrow
from cachesim.trace.input.batch import Batch, Mask
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.records import check_layout, first_records, named, read_records
from cachesim.trace.input.source import Source

_SIZES = [("serial", "<u4"), ("size", "<u4"), ("segments", "<u4")]
_COMMAND = [("command", "<u2"), ("version", "<u2")]
_PLACE = [("lbn", "<u8"), ("time", "<u8")]
LAYOUTS = {
    1: np.dtype([*_SIZES, *_COMMAND, *_PLACE]),
    2: np.dtype([*_COMMAND, *_SIZES, *_PLACE, ("response_time", "<u8")]),
}
MEANING = Meaning({"page": "lbn", "length": "size"}, time_format="us", block_bytes=512)

_SCSI_COMMANDS = dict.fromkeys((0x08, 0x28, 0x2D, 0x88, 0xA8), "read") | dict.fromkeys(
    (0x0A, 0x2A, 0x2E, 0x3F, 0x8A, 0x8E, 0x9A, 0x9C, 0xAA, 0xAE), "write"
)


def recognises(source: Source) -> bool:
    if source.has_extension(r"vscsi\d?(\.\w*trace)?") and not source.is_text:
        return True
    if not (version := _version(source)):
        return False
    commands = first_records(source, LAYOUTS[version])["command"]
    return bool(len(commands) >= 16 and np.isin(commands, list(_SCSI_COMMANDS)).mean() > 0.5)


def resembles(source: Source) -> str:
    version = _version(source)
    fits = (
        version
        and np.isin(first_records(source, LAYOUTS[version])["command"], [*_SCSI_COMMANDS]).any()
    )
    return "SCSI commands" if fits else ""


def read(source: Source) -> Iterator[Batch]:
    version = _version(source, 2) or 1
    layout = LAYOUTS[version]
    names = ["time", "lbn", "size", *["response_time"] * (version == 2)]
    for records, places in read_records(source, layout):
        problem = "the version word is not that of a vscsi record"
        check_layout(source, _misfits(records, version), places, problem)
        fields = [to_arrow(records[name].copy()) for name in names]
        fields.append(named(records["command"], _SCSI_COMMANDS))
        yield Batch([*names, "op"], fields, "record", places, MEANING)


def _version(source: Source, looking_at: int | None = None) -> int | None:
    for version, layout in LAYOUTS.items():
        records = first_records(source, layout)[:looking_at]
        if len(records) and not _misfits(records, version).any():
            return version
    return None


def _misfits(records: NDArray[Any], version: int) -> Mask:
    return np.asarray(records["version"] >> 8 != version)
