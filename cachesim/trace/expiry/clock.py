"""Times as floats to which a TTL can be added, in a unit that keeps whole numbers whole."""

import math

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.errors import TraceError
from cachesim.trace.arrays import to_numpy

_NANOSECONDS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0}


class Clock:
    """Takes a trace's times batch by batch. Timestamps become nanoseconds from the first."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.per_second = 1.0
        self._origin: np.generic | int | None = None
        self._rows, self._last = 0, -math.inf

    def ticks(self, times: pa.Array) -> NDArray[np.float64]:
        values = to_numpy(times)
        if self._origin is None:
            # Floats and ordinary integers stay as they are, as on a live cache's timer.
            huge = values.dtype.kind == "i" and abs(int(values[0])) >= 2**50
            self._origin = values[0] if huge or values.dtype.kind == "M" else 0
        if values.dtype.kind == "M":
            self.per_second = 1e9
            since = values - self._origin
            unit, _ = np.datetime_data(since.dtype)
            return np.asarray(since.view(np.int64) * _NANOSECONDS[unit], np.float64)
        return np.asarray(values - self._origin if self._origin else values, np.float64)

    def rising(self, times: pa.Array) -> NDArray[np.float64]:
        """The `ticks`, which must never go back."""
        ticks = self.ticks(times)
        if ticks[0] < self._last or (ticks[1:] < ticks[:-1]).any():
            index = int((np.diff(ticks, prepend=self._last) < 0).argmax())
            raise TraceError(
                f"{self.name}, row {self._rows + index + 1}: time goes back, to {times[index]}. "
                "Pass `--sort` to order the requests by time."
            )
        self._rows, self._last = self._rows + len(ticks), ticks[-1]
        return ticks

    def span(self, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
        """In ticks. 0, which a trace writes for never, is infinite."""
        with np.errstate(over="ignore"):
            ticks = seconds if self.per_second == 1 else np.rint(seconds * self.per_second)
        return np.where(seconds > 0, ticks, np.inf)
