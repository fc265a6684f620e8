"""What a row does. A trace's `op` column holds these codes, and shows their names."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import pc, to_arrow, to_numpy

# A filled read is one that the real cache missed and then stored. It has that store's size and TTL.
# A renewal, such as EXPIRE, is a write that does nothing unless its page is held.
READ, FILLED, WRITE, DELETE, CLEAR, RENEW = range(6)
NAMES = ("read", "filled", "write", "delete", "clear", "renew")

# Only while a trace is being read: a write that is a read's fill, and flags beside the code.
FILL, KIND = 6, 7
MISSED = 8  # the real cache had no value, so the row's size is only its key's
COUNTED = 16  # it is one of the trace's requests


def is_request(ops: NDArray[np.int8]) -> NDArray[np.bool_]:
    return ops <= FILLED


def is_write(ops: NDArray[np.int8]) -> NDArray[np.bool_]:
    return np.asarray((ops == WRITE) | (ops == RENEW))


def requests_in(batch: Mapping[str, pa.Array]) -> int:
    return int(is_request(to_numpy(batch["op"])).sum()) if "op" in batch else len(batch["page"])


def with_names(batch: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """As users and files are to see it."""
    return batch | {"op": named(batch["op"])} if "op" in batch else batch


def named(ops: pa.Array) -> pa.Array:
    return pc.take(to_arrow(NAMES, pa.large_string()), ops)
