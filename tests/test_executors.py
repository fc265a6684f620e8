"""Sweeps on executors."""

import multiprocessing
import sys
import time
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from own_policies import Dicey

import cachesim
from cachesim import SweepError, TraceError, generate, replay
from cachesim.sweep.remote import worker

POLICIES = ["lru", "mark", "random", "primal-dual-random", "combine", Dicey, "opt"]
SWEEP = {"k": "3,10%,40", "seed": 5, "warmup": "5%"}


@pytest.fixture
def traces(tmp_path):
    generate("zipf", 3000, pages=200, cost="lognormal:median=2").write(tmp_path / "a.parquet")
    (tmp_path / "b.txt").write_text("\n".join(f"k{n * n % 91}" for n in range(2000)))
    return [
        tmp_path / "a.parquet",
        Path(f"file://{tmp_path}/b.txt"),
        generate("loop", 900, pages=41),
    ]


@pytest.mark.parametrize("processes", [False, True])
def test_any_executor_gives_the_local_rows(traces, processes, caplog):
    context = multiprocessing.get_context("spawn")
    caplog.set_level("INFO", "cachesim")
    with ProcessPoolExecutor(2, context) if processes else ThreadPoolExecutor(3) as pool:
        rows = replay(traces, POLICIES, executor=pool, **SWEEP)
        assert caplog.text.count("a.parquet: read as parquet") == 1
        sampled = cachesim.curve(traces[0], "arc", sample=0.5, limit=999, executor=pool)
    assert rows.equals(replay(traces, POLICIES, **SWEEP))
    assert sampled.equals(cachesim.curve(traces[0], "arc", sample=0.5, limit=999))
    assert not worker._jobs


def test_a_bad_trace_fails_alone_and_a_local_run_resumes(traces, tmp_path, caplog):
    (bad := tmp_path / "bad.csv").write_text("page,cost\nx,-1\n")
    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(TraceError, match="line 2"):
            replay([bad, *traces], "lru", 3, executor=pool)
        with pytest.raises(SweepError, match="1 of 4") as caught:
            replay([bad, *traces], "lru", 3, executor=pool, resume=tmp_path / "rows")
    assert replay(traces, "lru", 3, resume=tmp_path / "rows").equals(caught.value.table)
    assert caplog.text.count("1 row taken") == 3


def test_a_trace_that_changes_in_mid_sweep_is_refused(tmp_path):
    (path := tmp_path / "t.txt").write_text("a\nb\na\n")

    class Meddling(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            if function.func is worker.rows:
                worker._jobs.clear()
                path.write_text("a\nb\nb\n")
            return super().submit(function, *arguments)

    with Meddling(1) as pool, pytest.raises(TraceError, match="different contents"):
        replay(path, "lru", 1, executor=pool)


SPINNING = """
import pathlib, time, cachesim
class Spinning(cachesim.CustomPolicy):
    def __init__(self): self.pages = []
    def evict(self): return self.pages.pop()
    def admit(self, page):
        self.pages.append(page)
        if page % 100 == 0:
            pathlib.Path({beat!r}).write_text(str(time.time()))
            time.sleep(0.001)
"""


def interrupted_once_begun(folder, **where):
    """Ctrl-C in a sweep that would take minutes."""
    (folder / "spin.py").write_text(SPINNING.format(beat=str(beat := folder / "beat")))

    def interrupt(*_):
        if beat.exists():
            raise KeyboardInterrupt

    generate("loop", 10_000_000, pages=1000, output=folder / "long.parquet")
    with pytest.raises(KeyboardInterrupt):
        replay(
            folder / "long.parquet", f"{folder}/spin.py:Spinning", 2, progress=interrupt, **where
        )
    deadline = time.monotonic() + 60
    while time.time() - beat.stat().st_mtime < 1:
        assert time.monotonic() < deadline, "the task is still running"
        time.sleep(0.1)


@pytest.mark.parametrize("processes", [False, True])
def test_an_interrupt_stops_the_tasks_that_have_begun(tmp_path, processes):
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context) if processes else ThreadPoolExecutor(1) as pool:
        interrupted_once_begun(tmp_path, executor=pool)


def test_a_policy_that_a_process_cannot_load_does_not_break_the_pool():
    unfiled = sys.modules["unfiled"] = types.ModuleType("unfiled")
    unfiled.Dicey = type("Dicey", (Dicey,), {"__module__": "unfiled"})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with pytest.raises(cachesim.CachesimError, match="No module named 'unfiled'"):
            replay([1, 2], unfiled.Dicey, 1, executor=pool)
        with pytest.raises(cachesim.OptionError, match="Put it in a file"):
            replay([1, 2], type("Local", (Dicey,), {}), 1, executor=pool)
        assert replay([1, 2], Dicey, 1, executor=pool)["faults"].tolist() == [2]
    del sys.modules["unfiled"]
