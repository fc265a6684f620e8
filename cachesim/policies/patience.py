"""When a page that requests wait for is due to be loaded, in replay and in a live cache."""


def shared_due(due: float, now: float, waiters: int, among: int) -> float:
    """The waiting that is still to be done is now shared `among` another number of requests."""
    return now + (due - now) * waiters / among


def is_due(due: float, now: float) -> bool:
    """A load due at 0.1 + 0.2 comes before an arrival at 0.3, as it does on paper."""
    return due * (1 - 2.0**-47) <= now
