"""The command that draws saved rows."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

import cachesim
from cachesim.cli.options import FILE, measuring
from cachesim.cli.replay import draw_curve
from cachesim.cli.terminal import say
from cachesim.errors import OptionError
from cachesim.files import check_output

if TYPE_CHECKING:
    import pandas as pd

# A column that only their rows have, and where those come from.
OTHER_KINDS = {"violator": "loose", "start": "replay --window", "reduction": "compare"}


@click.command()
@click.argument("files", type=FILE, metavar="ROWS...", nargs=-1, required=True)
@click.option(
    "--plot", "path", type=FILE, metavar="FILE", required=True, help="A .png, .svg or .pdf."
)
@measuring
def plot(files: tuple[str, ...], path: str, y: str | None, log_y: bool, log_x: bool | None) -> None:
    """Draw rows that were saved with -o, from any runs, together.

    Each trace gets a panel for each model that it was run in. Rows from loose, compare or
    replay --window are drawn as those commands draw them.
    """
    import pandas as pd

    from cachesim.analysis.plots.style import PLOT_KINDS
    from cachesim.cli.saved_rows import read_rows

    check_output(path, PLOT_KINDS, [Path(file) for file in files])
    tables = {file: read_rows(file) for file in files}
    kinds = {file: _kind(table) for file, table in tables.items()}
    (first, kind), *others = kinds.items()
    for file, other in others:
        if other != kind:
            raise OptionError(f"{first} is from {kind} and {file} from {other}. Plot them apart.")
    if kind not in OTHER_KINDS.values():
        draw_curve(_joined(tables), y, path, log_y=log_y, log_x=log_x)
    elif log_x is not None or ("start" not in tables[first] and (y is not None or log_y)):
        flag = {True: "log-x", False: "linear-x", None: "y" if y else "log-y"}[log_x]
        raise OptionError(f"`--{flag}` has no meaning for rows from {kind}.")
    elif kind == "loose":
        cachesim.plot_loose(pd.concat(tables.values(), ignore_index=True), path=path)
    elif kind == "compare":
        rows = pd.concat(tables.values(), ignore_index=True)
        alike = ["trace", "policy", "share", "baseline", "measure", "k", "faults", "cost"]
        cachesim.plot_comparison(rows.drop_duplicates(alike), path=path)
    else:
        rows = pd.concat(tables.values(), ignore_index=True)
        cachesim.plot_windows(rows, y or "fault_rate", log_y=log_y, path=path)
    say(f"Wrote {path}", aside=True)


def _kind(table: "pd.DataFrame") -> str:
    return next((kind for name, kind in OTHER_KINDS.items() if name in table), "replay or curve")


def _joined(tables: dict[str, "pd.DataFrame"]) -> "pd.DataFrame":
    """Where rows cannot show how two runs of a trace differ, their files' names do."""
    import pandas as pd

    from cachesim.analysis.plots.runs import clashes

    joined = pd.concat(tables, names=["file"]).reset_index(level="file").reset_index(drop=True)
    for _, rows in joined.groupby("trace"):
        if {"faults", "cost"} <= set(rows) and clashes(rows):
            joined.loc[rows.index, "trace"] = rows["trace"] + ", " + rows["file"]
    return joined.drop(columns="file")
