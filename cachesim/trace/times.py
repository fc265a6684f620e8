"""Arrival times as seconds from the first, the same whatever their origin and type."""

import math

import numpy as np
from numpy.typing import NDArray

from cachesim.errors import TraceError
from cachesim.trace.trace import Trace


def seconds_of(trace: Trace) -> NDArray[np.float64]:
    if "time" not in trace.columns:
        return np.arange(len(trace), dtype=np.float64)
    times = trace.column("time")
    if (backwards := times[1:] < times[:-1]).any():
        row = int(backwards.argmax()) + 1
        raise TraceError(
            f"{trace.name}, row {row + 1}: time goes back from {times[row - 1]} to {times[row]}. "
            "Pass `--sort` to order the requests by time."
        )
    if times.dtype.kind == "M":
        seconds = (times - times[0]) / np.timedelta64(1, "s")
    elif times.dtype.kind == "i":
        seconds = (times - times[0]).view(np.uint64).astype(np.float64)  # the span may pass 2^63
    else:
        # 1700000000.1 is not stored exactly. Dropping the digits that are noise recovers the 0.1.
        noise = math.ulp(max(abs(times[0]), abs(times[-1])))
        seconds = np.round(times - times[0], min(math.floor(-math.log10(4 * noise)), 300))
    return np.asarray(seconds, np.float64)
