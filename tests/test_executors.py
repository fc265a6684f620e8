"""Sweeps on executors, and on a real Dask cluster on loopback."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from own_policies import Dicey

import cachesim
from cachesim import SweepError, TraceError, generate, replay
from cachesim.sweep import remote, worker

POLICIES = ["lru", "mark", "random", "primal-dual-random", "combine", Dicey, "opt"]
SWEEP = {"k": "3,10%,40", "seed": 5, "warmup": "5%"}
# Dask leaves some of its sockets for the collector to close.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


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
    assert caplog.text.count("1 row(s) are taken") == 3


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


class Cluster:
    """Started by the commands in the docs."""

    def __init__(self, stack, folder):
        from distributed import Client

        self.stack, self.folder = stack, folder
        self.start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
        self.workers = [self.add_worker() for _ in range(2)]
        client = Client(scheduler_file=folder / "address", timeout=60, set_as_default=False)
        self.client = stack.enter_context(client)
        client.wait_for_workers(2, timeout=60)
        self.address = client.scheduler.address

    def add_worker(self):
        places = ["--local-directory", self.folder, "--dashboard-address", "127.0.0.1:0"]
        return self.start("worker", "--nthreads", "2", "--no-nanny", *places)

    def start(self, role, *options):
        command = [sys.executable, "-m", "dask", role, "--host", "127.0.0.1", "--no-dashboard"]
        process = subprocess.Popen(
            [*command, "--scheduler-file", self.folder / "address", *options],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parent)},
            stderr=subprocess.DEVNULL,
        )
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process


def test_on_a_dask_cluster(traces, cli, tmp_path, monkeypatch):
    """One test, since a cluster takes seconds to start."""
    local = replay(traces, POLICIES, **SWEEP)
    with ExitStack() as stack:
        cluster = Cluster(stack, tmp_path)
        line = "curve a.parquet b.txt -p mark,s3fifo,opt --points 4 --csv"
        assert cli(f"{line} --scheduler {cluster.address}").stdout == cli(line).stdout
        assert replay(traces, POLICIES, executor=cluster.client, **SWEEP).equals(local)

        expiring = generate("zipf", 900, pages=60, ttl="9,40", write_share=0.2)
        rules = {"ttl": "5,trace", "writes": "update", "k": 9}
        rows = replay(expiring, "s3fifo,opt", executor=cluster.client, **rules)
        assert rows.equals(replay(expiring, "s3fifo,opt", **rules))

        def share_no_files():
            worker.sizes_at = lambda path: []

        cluster.client.run(share_no_files)
        sent, send = [], remote._Dispatch._send
        monkeypatch.setattr(remote._Dispatch, "_send", lambda *own: sent.append(send(*own)))
        killed_at = []

        def kill_a_worker(done, total):
            if done and not killed_at:
                killed_at.append(done / total)
                cluster.workers[0].kill()

        rows = replay(traces, POLICIES, scheduler=cluster.address, progress=kill_a_worker, **SWEEP)
        assert rows.equals(local)
        assert (len(sent), killed_at[0] < 1) == (3, True)


def test_no_dask_or_no_scheduler_gets_a_clear_error(traces, cli, monkeypatch):
    import socket

    monkeypatch.setattr(remote, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        line = f"replay a.parquet --scheduler 127.0.0.1:{unheard.getsockname()[1]}"
        assert "no Dask scheduler answers" in cli(line, status=1).stderr
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[dask]" in cli(line, status=2).stderr
