"""The axis of cache sizes."""

import math
from collections.abc import Collection

from matplotlib import ticker
from matplotlib.axes import Axes

from cachesim.analysis.plots import style
from cachesim.units import BYTE_UNITS, bytes_in_words

MOST_ON_A_LINEAR_AXIS = 32  # pages
MOST_TICKS = 7


def draw_size_axis(ax: Axes, sizes: Collection[int], in_bytes: bool, log: bool | None) -> None:
    if log is None:
        log = suit_a_log_axis(sizes, in_bytes)
    ax.set_xscale("log" if log else "linear")
    ax.set_xlabel(f"Cache size k ({'bytes' if in_bytes else 'pages'})")
    ax.margins(x=0.02)
    if len(set(sizes)) == 1:
        ticks = [*set(sizes)]
    else:
        ticks = size_ticks(*ax.get_xlim(), in_bytes and are_binary(sizes), log)
    ax.xaxis.set_major_locator(ticker.FixedLocator(ticks))
    ax.xaxis.set_major_formatter(_in_bytes if in_bytes else style.plain_number)
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def suit_a_log_axis(sizes: Collection[int], in_bytes: bool) -> bool:
    return in_bytes or max(sizes) > MOST_ON_A_LINEAR_AXIS


def are_binary(sizes: Collection[int]) -> bool:
    """Whether they read better in KiB, MiB and so on."""
    return 2 * sum("i" in bytes_in_words(int(size)) for size in sizes) > len(sizes)


def size_ticks(low: float, high: float, binary: bool, log: bool) -> list[int]:
    """Round whole numbers, few enough that each can have a label."""
    if log and high > 6 * low:
        powers = range(math.ceil(math.log2(high)) + 1)
        ladders = (
            [[2**power for power in powers[::step]] for step in (1, 2, 5, 10, 20)]
            if binary
            else [
                [first * 10**power for power in powers[::step] for first in firsts]
                for firsts, step in (((1, 2, 5), 1), ((1, 3), 1), ((1,), 1), ((1,), 3))
            ]
        )
        inside = ([tick for tick in ladder if low <= tick <= high] for ladder in ladders)
        return next(ticks for ticks in inside if len(ticks) <= MOST_TICKS)
    units = (size for name, size in BYTE_UNITS.items() if "i" in name and 3 * size <= high - low)
    unit = max(units, default=1) if binary else 1
    spaced = ticker.MaxNLocator(MOST_TICKS - 1, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    ticks = (round(tick) * unit for tick in spaced.tick_values(low / unit, high / unit))
    return [tick for tick in dict.fromkeys(ticks) if low <= tick <= high]


def _in_bytes(value: float, _position: float) -> str:
    return bytes_in_words(round(value)) if value >= 1 else "0"
