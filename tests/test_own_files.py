"""Only what is provably ours is deleted or replaced, and nothing of ours is left lying about."""

import gzip
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

from cachesim import cached, files, read_trace
from cachesim.sweep import checkpoint
from cachesim.sweep.resume_file import ResumeFile

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and locks")
SWEEP = "replay t.txt -p mark,fifo -k 2,3 --jobs 1 -o out.csv"
STUCK = """
import pathlib, time, cachesim
class Stuck(cachesim.CustomPolicy):
    def __init__(self, capacity): self.capacity, self.pages = capacity, []
    def evict(self): return self.pages.pop()
    def admit(self, page):
        self.pages.append(page)
        if self.capacity == 3 and not pathlib.Path("go").exists():
            pathlib.Path("stuck").touch()
            time.sleep(0.002)
"""


@pytest.fixture
def here(cli):
    Path("t.txt").write_text("a\nb\nc\nd\n" * 9)
    return lambda: sorted(each.name for each in Path().iterdir() if each.name != "t.txt")


@pytest.fixture
def interrupted(cli, monkeypatch):
    def interrupted(line=SWEEP):
        add = checkpoint.Checkpoint.add

        def interrupt(*given):
            add(*given)
            raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(checkpoint.Checkpoint, "add", interrupt)
            return cli(line, status=130).stderr

    return interrupted


@pytest.fixture
def start():
    running = []

    def start(line, **keywords):
        command = [sys.executable, "-m", "cachesim", *line.split()]
        running.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, **keywords))
        return running[-1]

    yield start
    for process in running:
        with process:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_users_file_with_the_partial_name_is_left_alone(cli, here, interrupted):
    Path("out.partial.csv").write_text("mine")
    for _ in range(2):
        assert "to out.partial-2.csv" in interrupted()
    assert here() == ["out.csv.resume", "out.partial-2.csv", "out.partial.csv"]
    cli(SWEEP)
    assert (here(), Path("out.partial.csv").read_text()) == (["out.csv", "out.partial.csv"], "mine")


def test_partial_rows_that_were_edited_are_no_longer_ours(cli, here, interrupted):
    interrupted()
    Path("out.partial.csv").write_text(Path("out.partial.csv").read_text() + "my notes")
    cli(SWEEP)
    assert here() == ["out.csv", "out.partial.csv"]


def test_the_last_of_two_runs_deletes_the_resume_file(cli, here):
    with ResumeFile("out.csv.resume") as other:
        other.wanted.add("its key")
        other.append({"key": "its key", "rows": []})
        assert "Another run is to write out.csv too" in cli(SWEEP).stderr
        assert here() == ["out.csv", "out.csv.resume"]
        assert other.finish()
    assert here() == ["out.csv"]


def test_a_run_that_was_cut_short_beside_another_keeps_its_rows(cli, here, interrupted):
    with ResumeFile("out.csv.resume") as other:
        interrupted()
        assert not other.finish()
    assert "1 row taken" in cli(SWEEP).stderr
    assert here() == ["out.csv"]


def test_a_run_that_fails_at_once_leaves_nothing(cli, here):
    cli("replay t.txt -p nosuch -o out.csv", status=2)
    assert here() == []


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_signals_save_the_finished_rows(here, start, number):
    Path("t.txt").write_text("a\nb\nc\nd\n" * 100_000)
    Path("own.py").write_text(STUCK)
    process = start(
        "replay t.txt -p own.py:Stuck -k 2,3 --jobs 1 -o out.csv",
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # `nohup` has it ignored
    )
    wait_for(Path("stuck").exists)
    process.send_signal(number)
    process.send_signal(number)
    Path("go").touch()
    assert process.wait(90) == 128 + number
    assert here() == ["go", "out.csv.resume", "out.partial.csv", "own.py", "stuck"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_drafts_do_not_pile_up(cli, here, start, number):
    lookalikes = [".0123456789ab.part", ".cachesim-0123456789ab01234567.part"]
    for name in lookalikes:
        Path(name).write_text("mine")
    process = start("generate zipf big.parquet --requests 1e9")
    wait_for(lambda: any(each.stat().st_size > 9 for each in Path().glob(".*.part")))
    cli(SWEEP)
    assert len(here()) == 4  # a draft that is being written stays
    process.send_signal(number)
    process.wait(90)
    assert len(here()) == 3 + (number == signal.SIGKILL)
    files._next_tidying.clear()
    cli(SWEEP)
    assert here() == [*lookalikes, "out.csv"]


@pytest.mark.skipif(not Path("/proc/self").is_dir(), reason="needs a folder closed even to root")
@pytest.mark.parametrize(
    "line",
    [
        "replay absent.txt -o /proc/out.csv",
        "curve absent.txt --plot /proc/out.png",
        "convert absent.txt /proc/out.parquet",
        "allocate absent.txt -k 3 --shares /proc/out.csv",
        "advise absent.txt -o link.csv",
    ],
)
def test_a_folder_that_cannot_be_written_is_found_first(cli, line):
    Path("link.csv").symlink_to("/proc/out.csv")
    assert "its folder cannot be written" in cli(line, status=1).stderr


def test_an_output_replaces_no_pipe_and_no_other_output(cli, here):
    os.mkfifo("out.csv")
    assert "a pipe or a device" in cli(SWEEP, status=2).stderr
    assert "both name" in cli("allocate t.txt -k 3 -o a.csv --shares ./a.csv", status=2).stderr


def test_a_recording_spares_files_that_came_after_decorating(here, caplog):
    function = cached(record="calls.parquet")(abs)
    theirs = ["calls.parquet", f"calls.{os.getpid()}.parquet"]
    for name in theirs:
        read_trace(["mine"]).write(name)
    function(1), function(2), function.close()
    assert [len(read_trace(name)) for name in theirs] == [1, 1]
    assert len(read_trace(own := f"calls.{os.getpid()}-2.parquet")) == 2
    assert own in caplog.text


def test_a_recording_that_was_moved_does_not_replace_its_successor(here):
    function = cached(record="calls.parquet")(abs)
    function(1)
    Path("calls.parquet").rename("older.parquet")
    Path("calls.parquet").write_bytes(successor := Path("older.parquet").read_bytes())
    function(2), function.close()
    assert Path("calls.parquet").read_bytes() == successor
    assert len(read_trace("older.parquet")) == 2


def in_shell(line):
    command = f"{sys.executable} -m cachesim {line}"
    return subprocess.run(command, shell=True, capture_output=True, text=True)


def test_closed_streams(cli, here):
    want = cli("replay t.txt -p lru --csv").stdout
    for redirection in ("2>&-", "<&-", "2>/dev/full"):
        run = in_shell(f"replay t.txt -p lru --csv {redirection}")
        assert (run.returncode, run.stdout) == (0, want)
    assert in_shell("replay - <&-").stderr.startswith("Error: standard input is closed")
    assert "Error: standard output is closed" in in_shell("replay t.txt >&-").stderr
    failed = in_shell("replay absent.txt 2>&-")
    assert (failed.returncode, failed.stdout) == (1, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
@pytest.mark.parametrize("packed", ["t.parquet", "t.zip"])
def test_a_full_temporary_folder_is_not_taken_for_damage(cli, here, monkeypatch, packed):
    read_trace("t.txt").write("t.parquet")
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.write("t.txt")
    monkeypatch.setattr("tempfile.TemporaryFile", lambda: Path("/dev/full").open("r+b"))  # noqa: SIM115
    message = cli("replay -", status=1, stdin=gzip.compress(Path(packed).read_bytes())).stderr
    assert "No space left on device. Set TMPDIR to a folder with more room." in message
