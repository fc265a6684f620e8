"""An LRU cache for each tenant, in shares that may change."""

from typing import Any


def mark_faults(
    tenants: memoryview, depths: memoryview, slots: memoryview, held: memoryview, faults: memoryview
) -> None:
    """Serve requests by their depths in their tenants' LRU stacks.

    A tenant holds the top `held` pages of its stack. It loses pages at once when its `slots` fall,
    and fills new slots only by faults.
    """
    for tenant in range(len(slots)):
        held[tenant] = min(held[tenant], slots[tenant])
    for index in range(len(tenants)):
        tenant = tenants[index]
        faults[index] = depths[index] > held[tenant]
        if faults[index] and held[tenant] < slots[tenant]:
            held[tenant] += 1


def add_tenant(
    saved: "memoryview[Any]", shares: memoryview, savings: "memoryview[Any]", choice: memoryview
) -> None:
    """Raise what each number of blocks can save, now that one more tenant may have some.

    Each of its `shares`, which rise, brings one of its `savings`. `choice` gets the best.
    """
    for blocks in range(len(saved) - 1, 0, -1):
        most = saved[blocks]
        for index in range(len(shares)):
            if shares[index] > blocks:
                break
            offer = saved[blocks - shares[index]] + savings[index]
            if offer > most:
                most, choice[blocks] = offer, shares[index]
        saved[blocks] = most
