"""Print the tables of docs/primal-dual.md and docs/tenants.md.

CACHESIM_REFERENCE must name the public traces.
"""

from typing import Any

import numpy as np
from benchmarks.harness import Report, public_trace

import cachesim

SEEDS = 10

PUBLIC = {
    "gcc-penalties": ("gcc-penalties.trace.xz", "address"),
    "web07": ("web07.trace.xz", "cache2k"),
    "web12": ("web12.trace.xz", "cache2k"),
    "orm-busy": ("orm-busy.trace.xz", "cache2k"),
    "sprite": ("sprite.trace.gz", "text"),
    "loop": ("loop.trace.gz", "text"),
    "multi1": ("multi1.trace.gz", "text"),
}


def read(name: str) -> cachesim.Trace:
    if name in PUBLIC:
        return cachesim.read_trace(public_trace(PUBLIC[name][0]), format=PUBLIC[name][1], name=name)
    if name == "33 in turn":
        return cachesim.generate("loop", 33_000, pages=33)
    return cachesim.read_trace(f"traces/{name}.parquet", name=name)


def mean_cost(trace: cachesim.Trace, policy: str, k: int, **prices: Any) -> float:
    seeds = range(SEEDS if policy.startswith(("primal-dual-random", "rent-or-load")) else 1)
    costs = [cachesim.replay(trace, policy, k, seed=seed, **prices)["cost"][0] for seed in seeds]
    return float(np.mean(costs))


def ratios(trace: cachesim.Trace, policies: list[str], k: int, **prices: Any) -> list[str]:
    least = cachesim.replay(trace, "opt", k, exact=True, **prices)["cost"][0]
    return [f"{mean_cost(trace, policy, k, **prices) / least:.2f}" for policy in policies]


def paging(report: Report) -> None:
    policies = ["primal-dual", "primal-dual:steps=1", "primal-dual-random", "greedydual", "s3fifo"]
    report.table("Cost over the optimum's", "Trace", "k", *(f"`{name}`" for name in policies))
    for name, k in [
        ("33 in turn", 32),
        ("loop", 1000),
        ("multi1", 1000),
        ("gcc-penalties", 8),
        ("gcc-penalties", 256),
        ("compiles", 64),
        ("programs", 64),
        ("web07", 1000),
        ("orm-busy", 1000),
    ]:
        report.row(name, k, *ratios(read(name), policies, k))


def renting(report: Report) -> None:
    policies = [*(f"rent-or-load:epsilon={each}" for each in (0.1, 1, 100)), "delay-lru", "lru"]
    report.table("With rent", "Trace", "k", "Rent", "ε = 0.1", "ε = 1", "ε = 100", *policies[3:])
    for name, k in [("33 in turn", 32), ("loop", 1000), ("web07", 1000), ("sprite", 500)]:
        for rent in (0.05, 0.5):
            report.row(name, k, rent, *ratios(read(name), policies, k, rent=rent))


def tenants(report: Report) -> None:
    names, each = ["web07", "web12", "orm-busy", "sprite"], 75_000
    pages = [read(name).page_numbers[:each] * len(names) + n for n, name in enumerate(names)]
    mixed = {"tenant": np.tile(names, each), "page": np.stack(pages, axis=1).ravel()}
    ways = ["allocate", "equal split", "shared lru", "best fixed split"]
    report.table("Faults with tenants", "Trace", "k", *ways)
    for name, trace, k in [
        ("four services", cachesim.read_trace(mixed), 2000),
        ("four services", cachesim.read_trace(mixed), 10_000),
        ("programs", read("programs"), 64),
    ]:
        report.row(name, k, *(f"{faults:,}" for faults in cachesim.allocate(trace, k).costs.faults))


if __name__ == "__main__":
    for section in (paging, renting, tenants):
        section(Report(1))
