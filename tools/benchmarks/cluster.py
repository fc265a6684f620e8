"""A Dask cluster on loopback, beside a local run."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cachesim
from benchmarks.harness import Report, on_cores
from benchmarks.scale import SIZES


def beside_local(report: Report) -> None:
    from distributed import Client, LocalCluster

    report.table(
        "`lru`, `s3fifo` and `arc` at 8 sizes on two cores: here, and on two Dask workers, seconds",
        *("traces", "requests in each", "local", "Dask", "ratio", "target"),
    )
    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory() as folder,
        on_cores(2),
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers,
        Client(workers) as client,
    ):
        for count, requests in ((1, 8_000_000), (8, 1_000_000), (40, 200_000)):
            paths = [Path(folder, f"{count}-{seed}.parquet") for seed in range(count)]
            for seed, path in enumerate(paths):
                cachesim.generate("zipf", requests, pages=100_000, seed=seed, output=path)
            local, remote = report.race(
                partial(_many, paths, None),
                partial(_many, paths, client),
                rounds=min(report.rounds, 3),
            )
            verdict = report.at_most(remote / local, 1.5, guard=2.2)
            times = f"{local:.1f}", f"{remote:.1f}", f"{remote / local:.2f}"
            report.row(count, f"{requests:,}", *times, verdict)


def _many(paths: list[Path], executor: Any) -> Callable[[], object]:
    sweep = partial(cachesim.replay, paths, "lru,s3fifo,arc", SIZES[4::2], executor=executor)
    return lambda: sweep()["faults"].tolist()
