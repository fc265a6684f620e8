"""The unit of work that a sweep runs, whether a policy's replay or an optimum's solver."""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from cachesim.structures.bitmap import COMPILED as COMPILED

# Requests between looks at whether to stop: some tens of milliseconds at most.
STRIDE = 1 << 18 if COMPILED else 1 << 12

T = TypeVar("T")

# Yields the share of the work done so far, often, and returns the result at each cache size.
Steps: TypeAlias = Generator[float, None, Sequence[T]]


class Task(NamedTuple, Generic[T]):
    capacities: Sequence[int]
    start: Callable[[], Steps[T]]
    effort: int  # roughly, in requests replayed; it weights the progress bar
    memory: int = 0  # roughly, the most bytes that it takes


def portion(
    steps: Generator[float, None, T], start: float, end: float
) -> Generator[float, None, T]:
    """Run `steps` as the part of a larger task from the share `start` to `end`."""
    try:
        while True:
            yield start + (end - start) * next(steps)
    except StopIteration as finished:
        result: T = finished.value
        return result


def strides(start: int, end: int) -> Iterator[tuple[int, int]]:
    return ((low, min(low + STRIDE, end)) for low in range(start, end, STRIDE))
