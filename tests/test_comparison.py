"""Policies over many traces."""

import re
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from cachesim import (
    OptionError,
    compare,
    generate,
    plot_comparison,
    read_trace,
    replay,
    summarise_comparison,
)


@pytest.fixture(scope="module")
def traces():
    made = [generate("zipf", 900, pages=60 * n, size="1..9", seed=n) for n in range(2, 6)]
    return [read_trace(x, name=f"t{n}") for n, x in enumerate([*made, list(range(150)) * 6])]


@pytest.mark.parametrize(
    ("options", "measure"),
    [({}, "faults"), ({"in_bytes": True}, "missed_bytes"), ({"rent": 0.5}, "cost")],
)
def test_rows_are_replays_with_their_share_and_reduction(traces, options, measure):
    rows = compare(traces, "lru,mru", "5%,20%", baseline="clock", measure=measure, **options)
    want = replay(traces, "clock,lru,mru", "5%,20%", **options)
    pd.testing.assert_frame_equal(rows[want.columns], want)
    assert list(rows.columns[len(want.columns) :][:2]) == ["share", "reduction"]
    assert list(rows["share"]) == [0.05, 0.2] * 15
    for row in rows.to_dict("records"):
        alike = want[(want["trace"] == row["trace"]) & (want["k"] == row["k"])]
        assert row["reduction"] == pytest.approx(1 - row[measure] / alike[measure].iloc[0])


def test_the_summary(traces):
    rows = compare(traces, "mru,lfu", "20%")
    summary = summarise_comparison(rows)
    assert list(summary["policy"]) == ["lfu", "mru"]
    for own in summary.itertuples():
        values = rows[rows["policy"] == own.policy].set_index("trace")["reduction"]
        tenths = statistics.quantiles(values, n=20, method="inclusive")
        assert [own.p10, own.p25, own.median, own.p75, own.p90] == pytest.approx(
            [tenths[n] for n in (1, 4, 9, 14, 17)]
        )
        assert (own.traces, own.worst, own.worst_trace) == (5, values.min(), values.idxmin())
        assert own.mean == pytest.approx(statistics.mean(values))


def test_the_boxes_show_the_summary(traces):
    rows = compare(traces, "mru,lfu", "20%")
    ax, summary = plot_comparison(rows, ax=Figure().add_subplot()), summarise_comparison(rows)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["lfu", "mru"]
    for box, own in zip(ax.patches, summary.itertuples(), strict=True):
        assert (box.get_x(), box.get_x() + box.get_width()) == pytest.approx((own.p25, own.p75))
    assert ax.get_xlim()[0] < rows["reduction"].min() < rows["reduction"].max() < ax.get_xlim()[1]


def test_shares_that_come_to_one_size_each_keep_the_trace():
    rows = compare([[1, 2, 1], [3, 3]], "lru", "1%,10%")
    assert list(summarise_comparison(rows)["traces"]) == [2, 2]


def test_with_levels_a_share_is_of_the_swept_level(traces):
    rows = compare(traces[-2:], "promote", "10%", baseline="level-lru", levels="2x1,kx5")
    assert list(rows.iloc[-1][["share", "levels"]]) == [0.1, "2x1,15x5"]


def test_a_baseline_without_faults_is_left_out_and_named(caplog):
    rows = compare([[1, 2, 3, 1], [1, 2, 3, 4]], "lru", "70%", baseline="mru", warmup=3)
    assert list(summarise_comparison(rows)["traces"]) == [1]
    assert "trace: where mru has no faults" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 100}, "takes shares"),
        ({"k": "1%..5%"}, "takes shares"),
        ({"baseline": "lru,fifo"}, "one policy"),
        ({"measure": "fault"}, "Did you mean 'faults'"),
        ({"ttl": "1s,2s"}, "one ttl"),
    ],
)
def test_what_has_no_meaning_is_refused_before_reading(options, message):
    with pytest.raises(OptionError, match=message):
        compare(["none.txt", "other.txt"], **options)


def test_rows_that_do_not_belong_together(traces):
    rows = compare(traces[:2], "lru")
    with pytest.raises(OptionError, match="differ in their baseline"):
        summarise_comparison(pd.concat([rows, compare(traces[2:], "lru", baseline="lfu")]))
    with pytest.raises(OptionError, match="two results"):
        summarise_comparison(pd.concat([rows, rows]))


def test_an_executor_gives_the_same_rows(traces):
    with ThreadPoolExecutor(2) as pool:
        assert compare(traces, "arc", executor=pool).equals(compare(traces, "arc"))


def test_it_goes_on_after_a_bad_trace_and_its_rows_can_be_drawn(cli, traces):
    for trace in traces[:2]:
        trace.write(f"{trace.name}.parquet")
    line = "compare t0.parquet t1.parquet t2.parquet -p lru,opt -o rows.csv"
    assert "over 2 traces" in cli(line, status=1).stdout
    traces[2].write("t2.parquet")
    result = cli(line)
    assert result.stderr.count("taken from rows.csv.resume") == 2
    assert re.search(r"policy +mean +p10 +p25 +median +p75 +p90 +worst +worst trace", result.stdout)
    want = compare([f"t{n}.parquet" for n in range(3)], "lru,opt")
    assert list(pd.read_csv("rows.csv")["reduction"]) == pytest.approx(list(want["reduction"]))
    cli("plot rows.csv --plot box.svg")
    assert "Reduction in faults from fifo" in Path("box.svg").read_text()


def test_the_manuals_comparison(shared, cli):
    text = (Path(__file__).parent.parent / "docs/comparing.md").read_text(encoding="utf-8")
    line, shown = re.search(
        r"(?s)```sh\ncachesim (compare .*?)\n```\n+```\n(.*?)```", text
    ).groups()
    for path in (shared / "traces").iterdir():
        Path(path.name).symlink_to(path)
    assert cli(line.replace("\\\n", "").replace("--plot comparison.png", "")).stdout == shown
