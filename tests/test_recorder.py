import dataclasses
import decimal
import fractions
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cachesim
from cachesim import cached, read_trace
from cachesim.caches.memoize.fingerprints import Fingerprints

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "calls.parquet"


@pytest.fixture
def program(tmp_path):
    def program(body, status=0):
        (tmp_path / "program.py").write_text(
            "import cachesim, multiprocessing, os, resource, signal, sys\n"
            "@cachesim.cached(cachesim.LRUCache(5), record='calls.parquet')\n"
            "def f(n): return -n\n"
            "def call(count): assert [f(n) for n in range(count)] == [-n for n in range(count)]\n"
            "if __name__ == '__main__':\n" + "".join(f"    {line}\n" for line in body)
        )
        command = [sys.executable, "-W", "ignore::DeprecationWarning", "program.py"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert run.returncode == status, run.stderr
        return run.stderr

    return program


@pytest.mark.parametrize("policy", ["lru", "greedydual"])
def test_replaying_a_recording_gives_the_live_counts(path, policy):
    cache = cachesim.make_cache(policy, 40, len)

    @cached(cache, record=path)
    def secret(name, depth):
        return name[6:] + (secret(name, depth - 1)[:1] if depth else "")

    start = time.time()
    for page in cachesim.generate("zipf", 2000, pages=100).column("page"):
        secret(f"SECRET{page}", int(page) % 3)
    secret.close()
    table = pd.read_parquet(path)
    assert list(table.columns) == ["page", "time", "cost", "size"]
    assert table["time"].is_monotonic_increasing
    assert table["time"][0] == pytest.approx(start, abs=60)
    assert not any(b"SECRET" in page for page in table["page"])
    row = cachesim.replay(path, policy, "40B").iloc[0]
    assert row[list(cache.stats._fields)].to_dict() == cache.stats._asdict()
    assert secret("SECRET!", 0) == "!"


def test_slots_are_recorded(path):
    function = cached(cachesim.DefCache(3), slot=lambda n: n % 3 if n % 2 else None, record=path)(
        abs
    )
    for number in cachesim.generate("zipf", 500, pages=9).column("page").tolist():
        function(number)
    function.close()
    row = cachesim.replay(path, "def", 3).iloc[0]
    assert row["specific_share"] > 0
    assert row[list(function.cache.stats._fields)].to_dict() == function.cache.stats._asdict()


def test_functions_can_share_a_file(path):
    first, second = (cached(record=path)(function) for function in (abs, str))
    first(1), second(1), first.close(), second(1), second.close()
    assert read_trace(path).page_numbers.tolist() == [0, 1, 1]


@dataclasses.dataclass(frozen=True)
class Frozen:
    number: int
    note: str = dataclasses.field(default="", compare=False)


def test_fingerprints_are_equal_just_where_keys_are():
    keys = [
        -1,
        -2,
        1,
        1.0,
        True,
        np.int64(1),
        decimal.Decimal("1.0"),
        0.5,
        fractions.Fraction(1, 2),
    ]
    keys += [2**61, "1", b"1", np.str_("1"), "\udc80", None, (), ((),), ("a,s1:b",), ("a", "b")]
    keys += [frozenset([-1]), frozenset([-2]), frozenset([1, 9]), frozenset([9, 1]), float("inf")]
    keys += [Frozen(-1), Frozen(-2), Frozen(-1, "same"), Path("a"), Path("a"), Path("b"), int, str]
    fingerprint, numbers = Fingerprints(), {}
    want = [
        numbers.setdefault(key, len(numbers))
        for key in keys
        if not isinstance(key, decimal.Decimal)
    ]
    want.insert(6, want[2])  # numpy's integers cannot be compared with a Decimal
    assert read_trace([fingerprint(key) for key in keys]).page_numbers.tolist() == want
    assert fingerprint(1) != Fingerprints()(1)


def test_objects_at_a_reused_address_are_different_pages():
    class Thing:
        pass

    fingerprint = Fingerprints()
    assert len({fingerprint(Thing()) for _ in range(50)}) == 50


def test_only_an_old_recording_is_replaced_and_only_by_a_call(path):
    read_trace([1]).write(path)
    with pytest.raises(cachesim.OptionError, match="not a recording"):
        cached(record=path)(abs)
    path.unlink()
    for calls, rows in ((3, 3), (0, 3), (2, 2)):
        function = cached(record=path)(abs)
        list(map(function, range(calls)))
        function.close()
        assert len(read_trace(path)) == rows


@posix_only
def test_complete_after_a_normal_exit(program, path):
    assert program(["call(150_000)"]) == ""
    assert len(pd.read_parquet(path)) == 150_000


@posix_only
def test_readable_after_a_kill(program, path):
    program(["call(100)", "os.kill(os.getpid(), signal.SIGKILL)"], status=-9)
    assert read_trace(path).distinct_pages == 100


@posix_only
@pytest.mark.parametrize(("limit", "rows"), [(1280, 19), (1300, 19), (100_000, 1561)])
def test_a_full_disk_stops_only_the_recording(program, path, limit, rows):
    messages = program([f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit},) * 2)", "call(5000)"])
    assert messages.count("recording has stopped") == 1
    assert "Traceback" not in messages
    assert len(read_trace(path)) == rows
    assert {each.name for each in path.parent.iterdir()} == {"program.py", path.name}


@posix_only
@pytest.mark.parametrize(
    "child",
    [
        ["if os.fork() == 0: sys.exit(call(7))", "os.wait()"],
        *(
            [
                f"p = multiprocessing.get_context('{how}').Process(target=call, args=[7])",
                "p.start(); p.join()",
            ]
            for how in ("fork", "spawn")
        ),
    ],
)
def test_another_process_gets_a_file_of_its_own(program, path, child):
    assert program(["call(2)", *child, "call(3)"]) == ""
    (other,) = path.parent.glob("calls.*.parquet")
    assert (len(pd.read_parquet(path)), len(pd.read_parquet(other))) == (5, 7)


@posix_only
def test_a_second_program_leaves_a_recording_under_way_alone(program, path):
    function = cached(record=path)(abs)
    function(1)
    program(["call(9)"])
    function.close()
    assert sorted(len(read_trace(each)) for each in path.parent.glob("*.parquet")) == [1, 9]


def test_a_stored_journal_of_format_1_still_opens():
    table = read_trace(Path(__file__).parent / "data/journal-1.parquet").to_pandas()
    assert table[["cost", "size"]].values.tolist() == [[1.5, 2], [0.5, 1], [1.5, 2]]
    assert table["page"][0] == table["page"][2] != table["page"][1]
