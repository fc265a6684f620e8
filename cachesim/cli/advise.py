"""The command that recommends a policy and a size."""

from typing import Any

import click

import cachesim
from cachesim.cli.options import (
    FILE,
    choosing,
    counting,
    expiring,
    in_bytes,
    narrowing,
    reading,
    running,
    targeting,
    warming,
)
from cachesim.cli.reporting import progress_bar
from cachesim.cli.terminal import say


@click.command()
@click.argument("trace", type=FILE)
@targeting
@choosing("the practical ones", "A size: 1000, 10% or 64MiB. With a target, those to choose from.")
@in_bytes
@expiring
@counting
@warming
@narrowing
@running
@reading
def advise(trace: str, as_json: bool, as_csv: bool, output: str | None, **options: Any) -> None:
    """Say which policy to use, and how large a cache.

    It uses any costs, TTLs, writes and deletes that the trace has; --ignore turns each off. Without
    -k or a target the size is 10% of the pages.
    """
    import pandas as pd

    from cachesim.cli import tables
    from cachesim.cli.output import Output

    destination = Output(as_json, as_csv, output, [trace])
    with progress_bar("Reading") as progress:
        advice = cachesim.advise(trace, progress=progress, **options)

    def show(_: pd.DataFrame) -> None:
        tables.show_rows(advice.table)
        say(f"\n{advice}")

    destination.deliver(pd.DataFrame([advice.to_dict()]), show)
