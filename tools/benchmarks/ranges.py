"""How wide the optimum's range is, in every model."""

import time
from collections.abc import Iterator
from typing import Any

import cachesim
from benchmarks.harness import Report, public_trace

REQUESTS = 100_000
SIZES = (2, 16, 256)
GAPS = {"slots": 0.05, "rent": 0.05, "delay": 0.08}


def _cases() -> Iterator[tuple[str, str, cachesim.Trace, int | str | None, dict[str, Any]]]:
    def first(source: Any, **reading: Any) -> cachesim.Trace:
        return cachesim.read_trace(source, limit=REQUESTS, **reading)

    names = first("traces/names.parquet")
    programs = first("traces/programs.parquet", ignore="size")
    orm = first(public_trace("orm-busy.trace.xz"), format="cache2k")
    web = first(public_trace("web07.trace.xz"), format="cache2k")
    bursts = cachesim.generate("bursty", REQUESTS)
    for name, trace, by in (("names", names, "page"), ("web07", web, "random")):
        for k in SIZES:
            yield (
                "slots",
                f"{name}, by {by}",
                cachesim.prefer(trace, slots=k, specific="10%", by=by),
                k,
                {},
            )
    few = cachesim.prefer(programs, slots=8, specific="10%", by="random")
    yield "slots", "programs, 8 named", few, 64, {}
    for name, trace, rate in (
        ("names", names, 0.1),
        ("orm-busy", orm, 0.01),
        ("bursts", bursts, 0.05),
    ):
        for k in SIZES if trace is not bursts else (2, 16, 64):
            yield "delay", f"{name}, {rate}", trace, k, {"delay": rate}
    swaps = first(
        public_trace("model-swap.csv.gz"),
        columns={"page": "checkpoint_model_version_id", "time": "gmt_create"},
        sort=True,
        skip_bad_rows=True,
    )
    for k in (2, 8):
        yield "delay", "model-swap, 0.01", swaps, k, {"delay": 0.01}
    for name, reading in (("web12.trace.xz", {"format": "cache2k"}), ("sprite.trace.gz", {})):
        unseen, name = first(public_trace(name), **reading), name.partition(".")[0]
        for k in (4, 100):
            slotted = cachesim.prefer(unseen, slots=k, specific="30%", by="page")
            yield "slots", f"{name}, by page", slotted, k, {}
            yield "delay", f"{name}, 0.03", unseen, k, {"delay": 0.03}
    yield "rent", "names, 0.5", names, 256, {"rent": 0.5}
    yield (
        "rent",
        "all of names, 0.5",
        cachesim.read_trace("traces/names.parquet"),
        1000,
        {"rent": 0.5},
    )
    yield "costs", "compiles", cachesim.read_trace("traces/compiles.parquet"), 256, {}
    yield "bytes", "compiles", cachesim.read_trace("traces/compiles.parquet"), "1MB", {}
    yield "levels", "names, 20x1,200x10", names, None, {"levels": "20x1,200x10"}
    yield "expiry", "names, 1000s", names, 256, {"ttl": 1000}


def widths(report: Report) -> None:
    headings = ("model", "trace", "k", "by default", "seconds", "with `--gap`", "seconds", "target")
    report.table("The width of the optimum's range", *headings)
    for model, name, trace, k, options in _cases():
        gap, width = GAPS.get(model), float("inf")
        cells: list[str] = []
        for asked in (None, gap):
            if cells and (asked is None or width <= asked):
                cells += ["", ""]  # it would do no more
                continue
            start = time.perf_counter()
            row = cachesim.replay(trace, "opt", k, gap=asked, **options).iloc[0]
            width = row["cost"] / row["lower_bound"] - 1
            cells += [f"{width:.1%}" if width else "exact", f"{time.perf_counter() - start:.1f}"]
        verdict = "" if gap is None else report.verdict(f"≤ {gap:.0%}", width <= gap)
        report.row(model, name, k or "", *cells, verdict)
