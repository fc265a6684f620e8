"""The commands that run policies."""

import json
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import cachesim
from cachesim.cli.options import measuring, plotting, reading, sweeping
from cachesim.cli.terminal import say
from cachesim.errors import OptionError
from cachesim.policies.base import USUAL_MODELS
from cachesim.policies.registry import OPTIMUM, PolicyDescription, is_emulated, models_in_words

if TYPE_CHECKING:
    import pandas as pd

    from cachesim.sweep.table import Table


def _show_curve(table: "Table", y: str | None) -> None:
    from cachesim.cli import tables
    from cachesim.sweep.measures import by_variant
    from cachesim.sweep.table import frame_of

    tables.show_curve(table, y)
    if not any(map(is_emulated, set(table["policy"]))):
        return
    from cachesim.analysis.server_advice import conclusion

    runs = by_variant(table).groups("trace")
    for name, rows in runs.items():
        if lines := conclusion(frame_of(rows)):
            say(f"\n{name}: {lines}" if len(runs) > 1 else f"\n{lines}")


def draw_curve(table: "pd.DataFrame", y: str | None, path: str, **scales: Any) -> None:
    from cachesim.analysis.plots.curve import USUAL_Y

    cachesim.plot_curve(table, y or USUAL_Y, path=path, **scales)


@click.command()
@sweeping
@click.option("--window", metavar="N", help="Give the fault rate of every N, or N%, requests.")
@plotting
@click.option("--y", metavar="COLUMN", help="What to show of the windows: fault_rate or hit_rate.")
@click.option("--log-y", is_flag=True, help="Plot the windows on a log scale.")
@reading
def replay(
    traces: tuple[str, ...],
    as_json: bool,
    as_csv: bool,
    output: str | None,
    plot: str | None,
    y: str | None,
    log_y: bool,
    **options: Any,
) -> None:
    """Count each policy's faults and cost at given cache sizes.

    A TRACE of - is standard input. Without -k the sizes are 1%, 10% and 50% of its pages.
    """
    from cachesim.cli import tables
    from cachesim.cli.output import Output
    from cachesim.cli.resuming import run_sweep
    from cachesim.sweep.measures import check_window_measure
    from cachesim.sweep.runner import Sweep

    if (plot or y) and not options["window"]:
        raise OptionError("replay plots over time: add --window 1%. To plot by size, use curve.")
    check_window_measure(measure := y or "fault_rate")
    run_sweep(
        lambda paths, **means: Sweep(**options, **means).run(paths),
        traces,
        Output(as_json, as_csv, output, traces, plot),
        partial(tables.show_windows, y=measure) if options["window"] else tables.show_rows,
        lambda table, path: cachesim.plot_windows(table, measure, log_y=log_y, path=path),
    )


@click.command()
@sweeping
@plotting
@measuring
@click.option("--points", metavar="N", default="20", help="Sizes to pick without -k. Default: 20.")
@reading
def curve(
    traces: tuple[str, ...],
    as_json: bool,
    as_csv: bool,
    output: str | None,
    plot: str | None,
    y: str | None,
    log_y: bool,
    log_x: bool | None,
    **options: Any,
) -> None:
    """Show fault rate against cache size, as a table and a plot.

    Without -k it picks sizes from a thousandth of the trace's pages to all of them.
    """
    from cachesim.analysis.curve import curve_sweep
    from cachesim.cli.output import Output
    from cachesim.cli.resuming import run_sweep
    from cachesim.sweep.measures import BYTE_COLUMNS, check_measure_name

    destination = Output(as_json, as_csv, output, traces, plot)
    if y is not None:
        check_measure_name(y)
    if y == "ratio" and options["policies"]:
        options["policies"] += (OPTIMUM,)
    options["in_bytes"] |= y in BYTE_COLUMNS
    run_sweep(
        lambda paths, **means: curve_sweep(**options, **means).run(paths),
        traces,
        destination,
        lambda rows: _show_curve(rows, y),
        lambda table, path: draw_curve(table, y, path, log_y=log_y, log_x=log_x),
    )


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def policies(as_json: bool) -> None:
    """List the policies that can be run."""
    if as_json:
        say(json.dumps(cachesim.list_policies(), indent=2))
    else:
        _show_policies(cachesim.list_policies())


def _show_policies(policies: Sequence[PolicyDescription]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table("policy", "idea", "models", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for policy in policies:
        settings = " ".join(
            f"{key}={'auto' if value is None else value}".lower()
            for key, value in policy["parameters"].items()
        )
        idea = policy["idea"] + (f"\nDefaults: {settings}" if settings else "")
        table.add_row(policy["name"], idea, models_in_words(policy["models"]))
    Console(markup=False, emoji=False).print(table)
    say(f"\nThe usual models are {', '.join(USUAL_MODELS)}.")
