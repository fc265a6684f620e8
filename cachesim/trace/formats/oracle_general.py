"""libCacheSim's oracleGeneral: packed little-endian records of time, id, size and next access."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.trace.arrays import to_arrow
from cachesim.trace.input.batch import Batch, Mask
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.records import check_layout, could_be, first_records, read_records
from cachesim.trace.input.source import Source

LAYOUT = np.dtype([("time", "<u4"), ("page", "<u8"), ("size", "<u4"), ("next_access", "<i8")])
FIELDS = {"time": np.int64, "page": np.uint64, "size": np.int64}


def recognises(source: Source) -> bool:
    if source.has_extension(r"oracle-?general(\.bin)?"):
        return True
    if re.search(r"oracle-?general[._-]", PurePath(source.name).name, re.IGNORECASE):
        return _fits(source)
    # No other data has records that point to later ones with the same id.
    records = first_records(source, LAYOUT)
    target = records["next_access"] - 1
    near = (target >= 0) & (target < len(records))
    leads_on = (target > np.arange(len(records)))[near]
    same_page = records["page"][target[near]] == records["page"][near]
    return bool(near.sum() >= 3 and (leads_on & same_page).all() and _fits(source))


def resembles(source: Source) -> str:
    """Small keys of 64 bits would fit too, but not with rising times and real sizes."""
    records = first_records(source, LAYOUT)
    is_likely = (np.diff(records["time"].astype(np.int64)) >= 0).all() and records["size"].all()
    positions = records["next_access"]
    is_likely &= ((positions < 2**33) | (positions == 2**63 - 1)).all()
    what = "records of a time, an id, a size and a next access"
    return what if is_likely and _fits(source) else ""


def _fits(source: Source) -> bool:
    return could_be(source, LAYOUT) and not _misfits(first_records(source, LAYOUT)).any()


def read(source: Source) -> Iterator[Batch]:
    for records, places in read_records(source, LAYOUT):
        problem = "the next access is not a position, so this is not oracleGeneral"
        check_layout(source, _misfits(records), places, problem)
        fields = [to_arrow(records[name].astype(kind)) for name, kind in FIELDS.items()]
        yield Batch(list(FIELDS), fields, "record", places, Meaning(time_format="s"))


def _misfits(records: NDArray[Any]) -> Mask:
    """Filtering or joining files makes the stored positions stale, so this is their only use."""
    position = records["next_access"].copy()  # side by side, they are far quicker to compare
    return np.asarray((position < -1) | ((position > 2**48) & (position != 2**63 - 1)))
