"""`plot_curve` on rows of any runs, and `cachesim plot`."""

from pathlib import Path

import pandas as pd
import pytest
from test_explain import MODELS

from cachesim import OptionError, curve, generate, plot_curve, prefer, replay

ZIPF = generate("zipf", 2000, pages=100)


def panels(table, *y):
    axes = plot_curve(table, *y, path="plot.svg").figure.axes
    return [(ax.get_title("left"), ax.get_ylabel()) for ax in axes], axes


@pytest.fixture(autouse=True)
def in_an_empty_folder(cli):
    pass


def test_each_model_of_one_trace_gets_its_own_panel():
    runs = [
        {},
        {"delay": 1},
        {"rent": 0.5},
        {"levels": "2x1,kx10"},
        {"levels": "1x1,1x3,kx9"},
        {"ttl": 50},
    ]
    tables = [curve(ZIPF, k=[4, 8], **options) for options in runs]
    labels, axes = panels(pd.concat(tables), "cost")
    kinds = ["", ", delay", ", rent", ", levels, at 1/10", ", levels, at 1/3/9", ", expiry"]
    assert [title for title, _ in labels] == [ZIPF.name + kind for kind in kinds]
    for ax, table in zip(axes, tables, strict=True):
        assert list(ax.lines[0].get_ydata()) == list(table["cost"][:2])


def test_runs_of_one_model_share_a_panel_unless_they_clash():
    parts = [curve(ZIPF, policies, [4, 8]) for policies in ("lru", "lru,opt", "fifo")]
    _, (ax,) = panels(pd.concat(parts))
    assert [(line.get_label(), len(line.get_xdata())) for line in ax.lines] == [
        ("lru", 2),
        ("fifo", 2),
        ("optimum", 2),
    ]
    with pytest.raises(OptionError, match="two results for delay-lru at k=4"):
        plot_curve(pd.concat(replay(ZIPF, "delay-lru", 4, rent=rent) for rent in (0.1, 0.5)))


@pytest.mark.parametrize("model", ["paging", "costs", "delay", "rent", "levels"])
def test_the_cost_is_not_hidden(model):
    table = replay(MODELS[model][0], **MODELS[model][1])
    usual = ["Fault rate"] + ["Total cost"] * (model != "paging")
    assert [label for _, label in panels(table)[0]] == usual
    assert [label for _, label in panels(table, "fault_rate")[0]] == ["Fault rate"]


def test_a_range_is_drawn_as_one():
    table = curve(prefer(ZIPF, slots=8, specific="20%", by="random"), k=[8, 16])
    assert (table["cost"] > table["lower_bound"]).all()
    for y in ("fault_rate", "cost"):
        (ax,) = panels(table, y)[1]
        assert ax.get_legend_handles_labels()[1][-1] == "optimum\n(range)"
    (ax,) = panels(table, "ratio")[1]
    assert (len(ax.collections), list(ax.lines[-1].get_ydata())) == (3, [1, 1])


@pytest.mark.parametrize("kind", ["csv", "json", "parquet"])
def test_saved_rows_give_the_same_plot(cli, kind):
    ZIPF.write("=nan.parquet")
    Path("first").mkdir()
    cli(f"curve =nan.parquet --levels 2x1,kx10 -k 4,8 -o rows.{kind} --plot first/plot.svg")
    cli(f"plot rows.{kind} --plot plot.svg")
    assert Path("plot.svg").read_bytes() == Path("first/plot.svg").read_bytes()


def test_files_tell_runs_apart_and_other_kinds_have_their_own_plots(cli, write):
    ZIPF.write("t.parquet")
    for name, line in {
        "a.csv": "replay t.parquet -k 4 --rent 0.1",
        "b.json": "replay t.parquet -k 4 --rent 0.5",
        "loose.csv": "loose t.parquet -k 4,8",
        "windows.csv": "replay t.parquet -k 4 --window 10%",
    }.items():
        cli(f"{line} -o {name}")
    for files, words in {
        "a.csv b.json": "t.parquet, b.json",
        "loose.csv": "Violators",
        "windows.csv": "lru",
    }.items():
        cli(f"plot {files} --plot plot.svg")
        assert words in Path("plot.svg").read_text()
    write("bad.json", "[{")
    for arguments, message in {
        "a.csv loose.csv": "Plot them apart",
        "t.parquet": "no rows of results",
        "bad.json": "cannot be read",
        "loose.csv --y cost": "no meaning",
        "a.csv --y costs": "cost",
    }.items():
        assert message in cli(f"plot {arguments} --plot plot.svg", status=2).stderr
