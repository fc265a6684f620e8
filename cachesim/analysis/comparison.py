"""Policies over many traces, against a baseline."""

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cachesim.errors import OptionError, unknown
from cachesim.notes import log
from cachesim.policies.spec import Policies, PolicyLike, choose, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.sweep.runner import Sweep, SweepOptions
from cachesim.sweep.sources import Several
from cachesim.sweep.table import Table, frame_of
from cachesim.trace.reading import TraceLike

USUAL_POLICIES = "lru,clock,sieve,s3fifo,arc,lirs,wtinylfu,opt"
USUAL_SHARES = "1%,10%"
MEASURES = ("faults", "cost", "missed_bytes")
PERCENTILES = {"p10": 10, "p25": 25, "median": 50, "p75": 75, "p90": 90}


@spelled_out
def compare(
    traces: Iterable[TraceLike],
    policies: Policies | None = None,
    k: CapacitiesLike | None = None,
    *,
    baseline: PolicyLike = "fifo",
    measure: str = "faults",
    **options: Unpack[SweepOptions],
) -> pd.DataFrame:
    """`replay`'s rows for many traces, with each one's `share` and its `reduction`.

    `k` lists shares of each trace's pages, by default 1% and 10%, or of its bytes if `in_bytes`.
    The reduction is the share of the `baseline`'s faults that a policy saves, and is negative if it
    has more. The `measure` may also be `cost` or `missed_bytes`. A string in `traces` is a path.
    The other options are `replay`'s.
    """
    alone = isinstance(traces, str | os.PathLike) or hasattr(traces, "columns")
    listed: list[Any] = [traces] if alone else list(traces)
    if not listed:
        raise OptionError("there is no trace to compare on. List some files.")
    sweep = _Comparison(policies, k, baseline, measure, options)
    if len(listed) == 1:
        log.warning("This is one trace: a folder or a pattern in quotes is joined. List the files.")
    table = frame_of(sweep.run(Several(Path(x) if isinstance(x, str) else x for x in listed)))
    for name in table["trace"][table["reduction"].isna()].unique():
        log.warning(
            "%s: where %s has no %s and a policy has, there is no reduction, so the summary "
            "leaves those rows out.",
            *(name, sweep.baseline, measure.replace("_", " ")),
        )
    return table


class _Comparison(Sweep):
    """The rows of a sweep that is cut short have their reductions too."""

    def __init__(
        self,
        policies: Policies | None,
        k: CapacitiesLike | None,
        baseline: PolicyLike,
        measure: str,
        options: SweepOptions,
    ) -> None:
        if measure not in MEASURES:
            raise unknown("`--measure`", measure, MEASURES)
        if len(choose_all(baseline)) != 1:
            raise OptionError("`--baseline` is one policy, such as fifo.")
        first, self.measure = choose(baseline), measure
        self.baseline = first.label
        options["in_bytes"] = options.get("in_bytes") or measure == "missed_bytes"
        others = choose_all(USUAL_POLICIES if policies is None else policies)
        super().__init__([first, *others], USUAL_SHARES if k is None else k, **options)
        if not (self.spec.asked and self.spec.asked.are_shares):
            raise OptionError(
                "traces differ in size, so compare takes shares of each, as in `-k 1%,10%`. For "
                "shares of the bytes add `--bytes`, and for fixed sizes use replay."
            )
        if self.spec.window is not None or len(self.spec.models.variants()) > 1:
            raise OptionError("a comparison has no windows, and one `--ttl`. Use replay.")

    def table(self) -> Table:
        if (rows := frame_of(super().table())).empty:
            return Table({})
        shares = pd.DataFrame(
            {"trace": name, "k": k, "share": share}
            for name, outline in self.outlines.items()
            for share, k in outline.shares.items()
        )
        rows = rows.merge(shares, on=["trace", "k"], how="left")
        base = rows[self.measure].where(rows["policy"] == self.baseline)
        base = base.groupby([rows["trace"], rows["k"]]).transform("max")
        saved = (base - rows[self.measure]) / base.where(base > 0)
        rows = rows.assign(
            reduction=saved.mask(rows[self.measure] == base, 0.0),
            baseline=self.baseline,
            measure=self.measure,
        )
        return Table.of(rows)


def check_comparison(table: pd.DataFrame) -> None:
    if table.empty or not {"share", "reduction", "baseline", "measure"} <= set(table):
        raise OptionError("these are no rows of a comparison. Pass those from compare.")
    units = table["missed_bytes"].isna() if "missed_bytes" in table else None
    kinds = table[["baseline", "measure"]].assign(units=units).drop_duplicates()
    if len(kinds) > 1:
        raise OptionError("these rows differ in their baseline, measure or unit. Take them apart.")
    for row in table[table.duplicated(["trace", "policy", "share"])][:1].itertuples():
        raise OptionError(
            f"{row.trace!s} has two results for {row.policy!s} at one share. Give each trace a "
            "name of its own in the trace column, or drop the repeats."
        )


def summarise_comparison(table: pd.DataFrame) -> pd.DataFrame:
    """For each share and policy: the mean and percentiles of its reductions, and its worst trace.

    Each trace counts once, however long it is. The best mean comes first, and the baseline is left
    out.
    """
    check_comparison(table)
    names = ["share", "policy", "traces", "mean", *PERCENTILES, "worst", "worst_trace"]
    rows = []
    others = table[table["policy"] != table["baseline"]].dropna(subset="reduction")
    for (share, policy), own in others.groupby(["share", "policy"], sort=False):
        values = own["reduction"].to_numpy()
        percentiles = np.percentile(values, list(PERCENTILES.values()))
        worst = values.min(), own["trace"].iloc[values.argmin()]
        rows.append([share, policy, len(own), math.fsum(values) / len(own), *percentiles, *worst])
    summary = pd.DataFrame(rows, columns=names)
    return summary.sort_values(["share", "mean"], ascending=[True, False], ignore_index=True)


def share_in_words(share: float, table: pd.DataFrame) -> str:
    return f"{100 * share:g}% of each trace's {'bytes' if 'missed_bytes' in table else 'pages'}"


def reduction_in_words(table: pd.DataFrame) -> str:
    first = table.iloc[0]
    return f"Reduction in {first['measure'].replace('_', ' ')} from {first['baseline']}"
