"""The command that compares policies over many traces."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import cachesim
from cachesim.cli.columns import print_columns
from cachesim.cli.options import (
    FILE,
    choosing,
    distributing,
    layering,
    modelling,
    narrowing,
    plotting,
    reading,
    running,
)
from cachesim.cli.terminal import say
from cachesim.policies.registry import OPTIMUM
from cachesim.text import counted

if TYPE_CHECKING:
    from cachesim.sweep.table import Table


@click.command()
@click.argument("traces", type=FILE, metavar="TRACE...", nargs=-1, required=True)
@choosing("seven well-known ones and opt", "Shares of each trace's pages. Default: 1%,10%.")
@click.option("--baseline", metavar="POLICY", default="fifo", help="Default: fifo.")
@click.option(
    "--measure", metavar="COLUMN", default="faults", help="Or cost or missed_bytes, not faults."
)
@plotting
@modelling
@layering
@narrowing
@distributing
@running
@reading
def compare(
    traces: tuple[str, ...],
    as_json: bool,
    as_csv: bool,
    output: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Show how many of a baseline's faults each policy saves, over many traces.

    With -o it saves every trace's rows, and goes on from where it was if it is run again.
    """
    from cachesim.cli.output import Output
    from cachesim.cli.resuming import run_sweep

    run_sweep(
        partial(cachesim.compare, **options),
        traces,
        Output(as_json, as_csv, output, traces, plot),
        _show,
        lambda table, path: cachesim.plot_comparison(table, path=path),
    )


def _show(results: "Table") -> None:
    from cachesim.analysis.comparison import PERCENTILES, reduction_in_words, share_in_words
    from cachesim.sweep.measures import is_range, sample_in_words
    from cachesim.sweep.table import frame_of

    table = frame_of(results)
    summary, traces = cachesim.summarise_comparison(table), table["trace"].nunique()
    say(f"{reduction_in_words(table)}, over {counted(traces, 'trace')}")
    if "sample" in table:
        say(f"Approximate: scaled up from {sample_in_words(table)}.")
    for share in summary["share"].unique():
        rows = summary[summary["share"] == share]
        say(f"\nk = {share_in_words(share, table)}")
        columns = {"policy": list(rows["policy"])}
        if (rows["traces"] < traces).any():
            columns["traces"] = [f"{count:,}" for count in rows["traces"]]
        for name in ("mean", *PERCENTILES, "worst"):
            columns[name] = [f"{value:z.1%}" for value in rows[name]]
        print_columns(columns | {"worst trace": list(rows["worst_trace"])}, flush_left=1)
    if is_range(table).any():
        say("\nWhere opt is not exact, it is the best schedule that was found.")
    if (table["policy"] == OPTIMUM).any() and (
        table["cost"] != table[table["measure"].iloc[0]]
    ).any():
        say("opt minimises cost, so by this measure a policy may beat it.")
