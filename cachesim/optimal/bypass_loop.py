"""The least that each page can cost by itself, if cache space is let at one price all the time.

Requests come grouped by page. A step is the time since the page's last request. For a page's first
it is negative, and `lead` is the time since counting began: infinite, unless the page was seen in
the warm-up and so may start cached. The price is above 0.
"""

from typing import Any

from cachesim.structures.arrays import floats

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

NEVER = 1e300
MOST_WAITERS = 64  # more are charged as this many, which can only lower the result


def cost_with_rent(
    steps: "memoryview[Any]", lead: "memoryview[Any]", price: float, rent: float
) -> float:
    held, absent = NEVER, 0.0  # the least cost so far, with the page held now or not
    with cython.nogil:
        for index in range(len(steps)):
            absent = min(held, absent)
            held = (
                held + price * steps[index] if steps[index] >= 0 else absent + price * lead[index]
            )
            held, absent = min(held, absent + 1), absent + rent
    return min(held, absent)


def cost_with_delay(
    steps: "memoryview[Any]", lead: "memoryview[Any]", price: float, rate: float
) -> float:
    """Both costs are linear in time, so loading only at the page's own requests loses nothing."""
    waiting = floats(MOST_WAITERS + 2)  # the least cost so far, by how many requests now wait
    served, most = 0.0, 0  # the least with none waiting, and the highest count worth following
    with cython.nogil:
        for index in range(len(steps)):
            step = steps[index]
            if step < 0:
                most = 0
            held = served + price * (step if step >= 0 else lead[index])
            least = served
            for count in range(most, 0, -1):
                waiting[count + 1] = waiting[count] + rate * count * step
                least = min(least, waiting[count + 1])
            waiting[1] = served
            most += 1
            if most > MOST_WAITERS:
                most = MOST_WAITERS
                waiting[most] = min(waiting[most], waiting[most + 1])
            while waiting[most] > least:  # more waiters at a higher cost never win
                most -= 1
            served = min(held, least + 1)
    return served
