"""The commands about competitiveness."""

from typing import Any

import click

import cachesim
from cachesim.cli.options import (
    FILE,
    choosing,
    in_bytes,
    narrowing,
    plotting,
    pricing,
    reading,
    running,
)
from cachesim.cli.reporting import progress_bar, say_written
from cachesim.files import check_output
from cachesim.options import share_of, whole_number


@click.command()
@click.argument("trace", type=FILE)
@choosing("lru, fifo, fwf, mark; or the model's own", "Cache sizes, as 1..642, 10,100 or 64MiB.")
@click.option("--c", metavar="FORMULA", default="2", help="c(k), as 3*ln(ln(k)). Default: 2.")
@click.option("--d", metavar="D", default="1", help="Ignore costs under opt(1)/n^D. Default: 1.")
@click.option("--h", metavar="FORMULA", help="The optimum's slots, as k/2. Default: k.")
@click.option(
    "--share", metavar="S", default="5%", help="Sizes that least c may miss. Default: 5%."
)
@click.option("--seeds", metavar="N", default="5", help="Runs of a randomised policy. Default: 5.")
@in_bytes
@pricing
@narrowing
@plotting
@running
@reading
def loose(
    trace: str,
    as_json: bool,
    as_csv: bool,
    output: str | None,
    plot: str | None,
    share: str,
    **options: Any,
) -> None:
    """Find the cache sizes at which a policy is far from optimal.

    Size k is a violator if the policy's cost is both significant and at least c(k) times the
    optimum's. Without -k it takes every size, or 100 if the trace has over 1000 pages; with costs,
    bytes, slots, delay, rent or levels, 20.
    """
    from cachesim.cli import loose_tables
    from cachesim.cli.output import Output

    destination = Output(as_json, as_csv, output, [trace], plot)
    allowed = share_of("--share", share)
    with progress_bar("Reading") as progress:
        table = cachesim.loose(trace, progress=progress, **options)
    destination.deliver(
        table,
        loose_tables.show_sizes,
        lambda path: cachesim.plot_loose(table, path=path),
    )
    summary = cachesim.summarise_loose(table, allowed)
    loose_tables.show_summary(summary, options["c"], allowed, to_stderr=as_json or as_csv)


@click.command()
@click.argument("kind")
@click.argument("output", type=FILE, metavar="OUT.parquet")
@click.option("-p", "--policy", metavar="NAME", help="Default: the one that KIND is aimed at.")
@click.option(
    "-k", metavar="N", help="The policy's slots. Default: 10; levels 3; the counter-example 1."
)
@click.option("--requests", metavar="N", help="Default: 1000 times k; levels 2500 times.")
def adversary(
    kind: str, output: str, policy: str | None, k: str | None, requests: str | None
) -> None:
    """Write a worst-case trace for a policy, and show how it fares.

    \b
    KIND is one of:
      paging       drives any deterministic policy to ratio k
      preferences  drives any policy with slots to 2k - 1
      conf         drives conf to 3k - 2
      slot-lru     drives slot-lru without bound
      delay        drives a policy that waits to 2k + 1, at --delay 1
      delay-counterexample  drives delay-lru beyond 2k + 1
      levels       drives any policy with k = 2, 3 or 4 levels to 1, 2 or 4.5
    """
    from cachesim.analysis.adversaries.games import game_named
    from cachesim.cli import tables

    check_output(output, ["parquet"])
    game = game_named(kind)
    policy, slots = policy or game.usual_policy, k or game.usual_k
    with progress_bar("Playing"):
        trace = cachesim.adversary(kind, policy, slots, requests=requests)
        trace.write(output)
        if game.levels:
            levels = game.levels(whole_number("k", slots))
            table = cachesim.replay(trace, [policy, "opt"], levels=levels, exact=True)
        else:
            table = cachesim.replay(trace, [policy, "opt"], slots, delay=game.delay)
    say_written(output, trace)
    tables.show_rows(table)
