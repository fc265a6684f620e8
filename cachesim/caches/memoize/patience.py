"""How long a caller waits for another's run."""

import math

LONG_WAIT = 60.0  # seconds, after which a caller with no limit says that it is waiting


class Patience:
    """It adds up the waits that it grants, and reads no clock, since that may be frozen."""

    def __init__(self, limit: float, function: object) -> None:
        self.limit, self.function = limit, function
        self.granted = 0.0
        self.warns = limit == math.inf

    def next_wait(self, at_most: float = math.inf) -> float:
        """In seconds; 0 once the caller has waited enough."""
        if self.warns and self.granted >= LONG_WAIT:
            from cachesim.notes import log

            self.warns = False
            log.warning(
                "%s has waited %g s for another caller's run. If that run needs something that "
                "this caller holds, neither will end. Give cached() a wait= to limit the wait.",
                getattr(self.function, "__qualname__", "A cached function"),
                LONG_WAIT,
            )
        until = min(LONG_WAIT if self.warns else self.limit, self.granted + at_most)
        seconds, self.granted = until - self.granted if self.granted < until else 0.0, until
        return seconds
