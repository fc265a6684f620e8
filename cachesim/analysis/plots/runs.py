"""Tell apart the runs in a table that was joined from several."""

import pandas as pd

from cachesim.errors import OptionError
from cachesim.models.registry import MODELS
from cachesim.policies.levels.spec import parse_levels
from cachesim.sweep.measures import by_variant


def runs_in(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows that may share a panel, by its title, without the columns of other models."""
    runs = {}
    for name, rows in table.reset_index(drop=True).groupby("trace", sort=False):
        traits = _traits(rows)
        traits = traits.loc[:, traits.nunique() > 1]
        labels = [", ".join(filter(None, [str(name), *own])) for own in traits.to_numpy().tolist()]
        for title, own in rows.assign(trace=labels).groupby("trace", sort=False):
            kept = [column for column in own if column in _ALWAYS or own[column].notna().any()]
            for variant, run in by_variant(own[kept]).groupby("trace", sort=False):
                runs[str(variant)] = _without_repeats(run, str(title))
    return runs


def clashes(table: pd.DataFrame) -> bool:
    """Whether `runs_in` would refuse it."""
    try:
        runs_in(table)
    except OptionError:
        return True
    return False


_ALWAYS = ("lower_bound", "ratio")


def _traits(rows: pd.DataFrame) -> pd.DataFrame:
    """In words, whatever must be alike for two rows to be compared."""
    traits = pd.DataFrame(index=rows.index)
    for model in MODELS:
        if model.mark in rows:
            traits[model.name] = rows[model.mark].notna().map({True: model.name, False: ""})
    if "levels" in rows:
        traits["prices"] = rows["levels"].map(_prices, na_action="ignore")
        if traits["prices"].nunique() < 2:
            del traits["prices"]
    if "missed_bytes" in rows:
        traits["bytes"] = rows["missed_bytes"].notna().map({True: "in bytes", False: ""})
    if "sample" in rows:
        traits["sample"] = rows["sample"].map(lambda x: f"{100 * x:g}% sample", na_action="ignore")
    if "requests" in rows:
        traits["requests"] = rows["requests"].map("{:,.0f} requests".format)
    return traits.fillna("")


def _prices(levels: str) -> str:
    return "at " + "/".join(f"{price:g}" for _, price in parse_levels(levels))


def _without_repeats(rows: pd.DataFrame, title: str) -> pd.DataFrame:
    """Of two rows that agree, the one that was run beside the optimum stays."""
    fullest_first = (
        rows.sort_values("lower_bound", kind="stable") if "lower_bound" in rows else rows
    )
    rows = fullest_first.drop_duplicates(["policy", "k", "faults", "cost"]).sort_index()
    for policy, k in rows[rows.duplicated(["policy", "k"])][["policy", "k"]].to_numpy()[:1]:
        raise OptionError(
            f"{title} has two results for {policy} at k={k:,}, so it joins runs with different "
            "options. Give each run's rows a name of their own in the trace column."
        )
    return rows
