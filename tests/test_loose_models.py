"""`loose` beyond plain paging."""

import math

import pytest
from test_explain import MODELS

from cachesim import generate, loose, plot_loose, replay, summarise_loose

SIZES = {"sizes": ["4B", "9B"], "preferences": [4, 6], "levels": [1, 2]}


def options_for(model):
    options = {name: value for name, value in MODELS[model][1].items() if name != "k"}
    return options | ({"levels": "1x1,kx5"} if model == "levels" else {})


@pytest.mark.parametrize("model", sorted(MODELS.keys() - {"paging"}))
def test_it_has_the_costs_of_replay(model, tmp_path):
    trace, options, sizes = MODELS[model][0], options_for(model), SIZES.get(model, [2, 4])
    table, rows = loose(trace, k=sizes, **options), replay(trace, k=sizes, **options)
    best, rows = rows[rows["policy"] == "opt"], rows[rows["policy"] != "opt"]
    columns = ["policy", "k", "cost", "fault_rate", "lower_bound", "ratio"]
    assert table[columns].values.tolist() == rows[columns].values.tolist()
    assert (list(table["opt_cost"][:2]), set(table["model"])) == (list(best["cost"]), {model})
    plot_loose(table, path=tmp_path / "plot.svg")
    assert 2 < loose(trace, **options)["k"].nunique() <= 20


@pytest.mark.parametrize(
    ("model", "policy", "bound"),
    [
        ("costs", "greedydual", 4),
        ("costs", "primal-dual-random", 72 * math.log(5)),
        ("costs", "lru", math.nan),
        ("costs", "gdsf", math.nan),
        ("preferences", "conf", 10),
        ("preferences", "def", 22),
        ("preferences", "slot-lru", math.nan),
        ("delay", "lru", math.nan),
        ("delay", "delay-lru", math.nan),
        ("rent", "lru", math.nan),
        ("rent", "rent-or-load", 2.21 + 4.42 * 2 * math.log(6)),
        ("levels", "level-lru", 25),
        ("levels", "promote", math.nan),
    ],
)
def test_a_bound_is_given_only_in_its_own_model(model, policy, bound):
    table = loose(MODELS[model][0], policy, 4, **options_for(model))
    assert table["bound"][0] == pytest.approx(bound, nan_ok=True)


def test_nor_where_a_page_has_two_costs():
    assert math.isnan(loose({"page": [1, 2, 1], "cost": [1, 2, 3]}, "greedydual", 1)["bound"][0])


def test_three_verdicts(cli):
    trace = generate("bursty", 2000)
    row = loose(trace, "lru", [2, 50], delay=0.05).iloc[0]
    assert row["least_ratio"] < row["ratio"]
    middle = (row["least_ratio"] + row["ratio"]) / 2
    tables = [
        loose(trace, "lru", [2, 50], delay=0.05, c=c) for c in (row["least_ratio"], middle, 9)
    ]
    verdicts = [tuple(table.loc[0, ["violator", "undecided"]]) for table in tables]
    assert verdicts == [(True, False), (False, True), (False, False)]
    assert summarise_loose(tables[1])[["violators", "undecided"]].values.tolist() == [[0, 1]]
    trace.write("b.parquet")
    shown = cli(f"loose b.parquet -p lru -k 2,50 --delay 0.05 --c {middle}").stdout
    assert all(words in shown for words in ("undecided", "--gap", "this is a measurement"))


def test_the_optimum_has_at_least_the_slots_that_are_named():
    assert list(loose(MODELS["preferences"][0], "conf", [4, 12], h="k/2")["h"]) == [4, 6]


@pytest.mark.parametrize(
    ("arguments", "way_out"),
    [
        ("-p delay-lru", "--rent 0.5"),
        ("-p promote", "--levels 1x1,kx10 --ignore cost"),
        ("--delay 1", "--delay 1 --ignore cost"),
    ],
)
def test_its_errors_name_flags_that_it_has(cli, write, arguments, way_out):
    write("t.csv", "page,cost\na,1\nb,2\na,1\n")
    said = cli(f"loose t.csv {arguments}", status=2).stderr
    assert any(flag in said for flag in way_out.split() if flag.startswith("--"))
    cli(f"loose t.csv {arguments} {way_out} --ignore cost")
