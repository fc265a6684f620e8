import numpy as np
import pytest

from cachesim import OptionError, TraceError, generate, read_trace
from cachesim.trace.synthetic import patterns


@pytest.mark.parametrize("alpha", [0, 0.9, 2])
def test_zipf_follows_its_law(alpha):
    pages = generate("zipf", 200_000, pages=10, alpha=alpha).column("page")
    law = np.arange(1.0, 11) ** -alpha
    assert np.bincount(pages) / len(pages) == pytest.approx(law / law.sum(), abs=0.004)


def test_uniform_loop_and_scan():
    assert np.bincount(generate("uniform", 40_000, pages=4).column("page")) == pytest.approx(
        [10_000] * 4, rel=0.03
    )
    assert generate("loop", 5, pages=3).column("page").tolist() == [0, 1, 2, 0, 1]
    assert generate("scan", 50).distinct_pages == 50


def test_the_working_set_shifts_each_period():
    periods = generate("shifting", 3000, working_set=10, period=1000).column("page").reshape(3, -1)
    assert [len(set(period)) for period in periods] == [10, 10, 10]
    assert len(set(periods.flat)) == 30


def test_a_mix_follows_its_weights_in_bursts():
    trace = generate("mix", 100_000, parts=["loop:pages=5,weight=3", "scan"], burst=10)
    from_scan = (np.bincount(trace.page_numbers)[trace.page_numbers] == 1).reshape(-1, 10)
    assert from_scan.mean() == pytest.approx(0.25, abs=0.02)
    assert (from_scan.all(axis=1) == from_scan.any(axis=1)).all()


def test_costs_sizes_and_times():
    options = {"cost": "1,10,100", "size": "lognormal:median=4KiB,sigma=0.5", "rate": 50}
    table = generate("uniform", 20_000, pages=5000, **options).to_pandas()
    assert (table.groupby("page")[["cost", "size"]].nunique() == 1).all(axis=None)
    assert set(table["cost"]) == {1, 10, 100}
    assert table["size"].median() == pytest.approx(4096, rel=0.05)
    assert table["time"].is_monotonic_increasing
    assert table["time"].max() == pytest.approx(400, rel=0.05)
    assert (table["page"] == generate("uniform", 20_000, pages=5000).column("page")).all()


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(patterns, "BATCH_REQUESTS", 700)


@pytest.mark.parametrize(
    "kind", [*patterns.PATTERNS, "mix", "bursty", "vm-migration", "shared-memory"]
)
def test_a_seed_gives_the_same_trace_in_a_file(kind, tmp_path, small_batches):
    options = {"cost": "1..9", "size": "lognormal", "rate": 5, "seed": 3}
    options["parts"] = ["zipf", "scan"] if kind == "mix" else []
    generate(kind, 3000, output=tmp_path / "t.parquet", **options)
    table = generate(kind, 3000, **options).to_pandas()
    assert read_trace(tmp_path / "t.parquet").to_pandas().equals(table)
    assert len(table) == 3000
    assert table["time"].is_monotonic_increasing
    assert (table.groupby("page")[["cost", "size"]].nunique() == 1).all(axis=None)


def test_patterns_run_on_from_batch_to_batch(small_batches):
    assert generate("loop", 2000, pages=9).column("page").tolist() == [n % 9 for n in range(2000)]
    periods = generate("shifting", 3000, working_set=10, period=1000).column("page").reshape(3, -1)
    assert [len(set(period)) for period in periods] == [10, 10, 10]
    costs = generate("scan", 7000, cost="1,3").column("cost")
    assert costs[700:].mean() == pytest.approx(2, abs=0.05)
    clients = generate("vm-migration", 3000, specific=1, period=10**9, pages=999).to_pandas()
    assert (clients.groupby("slot")["page"].nunique() == 1).all()
    tasks = generate("shared-memory", 3000, specific=1, period=3000).to_pandas()
    assert (tasks.groupby("page")["slot"].nunique() == 1).all()
    bursts = generate("bursty", 5000, pages=10**6, alpha=0, burst=50, spread=5).to_pandas()
    assert bursts.groupby("page")["time"].agg(np.ptp).max() <= 5


def test_what_cannot_fit_is_refused_at_once(tmp_path):
    with pytest.raises(TraceError, match="would not fit on this disk"):
        generate("zipf", 10**18, output=tmp_path / "t.parquet")
    with pytest.raises(MemoryError):
        generate("zipf", 10**18)


def test_ranges():
    table = generate("scan", 1000, cost="0.5..1", size="2..4").to_pandas()
    assert set(table["size"]) == {2, 3, 4}
    assert 0.5 <= table["cost"].min() < 0.51 < 0.99 < table["cost"].max() <= 1


def test_seeds():
    first, again, other = (generate("zipf", 99, cost="1..9", seed=s).to_pandas() for s in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("zipff", {}, "Did you mean 'zipf'"),
        ("loop", {"alpha": 1}, "unknown loop parameter 'alpha'"),
        ("zipf", {"alpha": "nan"}, "finite number"),
        ("zipf", {"pages": 0}, "at least 1"),
        ("zipf", {"requests": 0}, "at least 1"),
        ("zipf", {"rate": 0}, "above 0"),
        ("zipf", {"cost": -1}, "at least 0"),
        ("zipf", {"cost": "9..1"}, "empty range"),
        ("zipf", {"size": "pareto"}, "unknown size distribution"),
        ("zipf", {"parts": ["scan"]}, "only mix"),
        ("mix", {}, "only mix"),
        ("mix", {"parts": ["scan:weight=0"]}, "above 0"),
        ("shifting", {"pages": 5}, "does not fit"),
    ],
)
def test_bad_options(kind, options, message):
    with pytest.raises(OptionError, match=message):
        generate(kind, **options)
