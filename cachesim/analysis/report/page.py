"""Put a report's words, charts and tables on one page that needs nothing else."""

import logging
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

import cachesim
from cachesim.analysis.report import wording
from cachesim.analysis.report.charts import Charts
from cachesim.analysis.report.findings import Findings
from cachesim.flags import as_flags
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.measures import cost_tells_more, is_range
from cachesim.text import printable


def rendered(found: Findings, notes: Mapping[str, int], command: str) -> str:
    """`notes` is read last, since wording the rest may add to it."""
    charts, is_priced = Charts(found), cost_tells_more(found.rows)
    drawn = {
        "hits": charts.of_rate(*_main_rate(found)),
        "bytes": _has_own_bytes(found) and charts.of_rate("byte_hit_rate", "Byte hit rate"),
        "cost": is_priced and charts.of_cost(),
        "money": found.prices and charts.of_money(),
        "causes": charts.of_causes(),
        "ratio": charts.of_ratio(),
        "time": charts.over_time(),
    }
    folder = files(__package__) / "template"
    jinja = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_as_text, trim_blocks=True
    )
    jinja.policies["json.dumps_kwargs"] = {"allow_nan": False}
    template = jinja.from_string((folder / "page.html").read_text(encoding="utf-8"))
    return template.render(
        found=found,
        wording=wording,
        charts={name: chart for name, chart in drawn.items() if chart},
        at_size=_at_size(found, is_priced),
        by_size=_by_size(found),
        facts=list(wording.trace_facts(found)),
        warnings=[as_flags(note) for note, level in notes.items() if level >= logging.WARNING],
        notes=[as_flags(note) for note, level in notes.items() if level < logging.WARNING],
        command=command,
        version=cachesim.__version__,
        style=(folder / "page.css").read_text(encoding="utf-8"),
        scripts=[get_plotlyjs(), (folder / "page.js").read_text(encoding="utf-8")],
    )


def _main_rate(found: Findings) -> tuple[str, str]:
    measure = "token_hit_rate" if found.trace._has_prompts else "hit_rate"
    return measure, measure.replace("_", " ").capitalize()


def _has_own_bytes(found: Findings) -> bool:
    """A prompt's blocks all have one size."""
    return found.in_bytes and not found.trace._has_prompts


def _as_text(value: Any) -> Any:
    is_plain = isinstance(value, str) and not hasattr(value, "__html__")
    return printable(value, lines=True) if is_plain else value


def _at_size(found: Findings, is_priced: bool) -> list[list[str]]:
    """A heading, and then each policy at the chosen size, the best first."""
    rows = found.rows[found.rows["k"] == found.chosen["k"]].sort_values("cost", kind="stable")
    measure, title = _main_rate(found)
    names = rows["policy"].mask(rows["policy"] == OPTIMUM, "optimum")
    columns = {
        "Policy": names.mask(is_range(rows), "optimum, the best found"),
        title: rows[measure].map(wording.rate),
    }
    if _has_own_bytes(found):
        columns["Byte hit rate"] = rows["byte_hit_rate"].map(wording.rate)
    columns["Faults"] = rows["faults"].map("{:,.0f}".format)
    if is_priced:
        columns["Cost"] = rows["cost"].map(
            f"{{:,.{'0f' if rows['cost'].min() >= 100 else '4g'}}}".format
        )
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _by_size(found: Findings) -> list[list[str]]:
    """A heading, and then each size with the policies' hit rates."""
    rows = found.rows[found.rows["policy"] != OPTIMUM]
    lines = [
        [wording.size_of(own.to_dict("records")[0]), *own[_main_rate(found)[0]].map(wording.rate)]
        for _, own in rows.groupby("k")
    ]
    return [["Size", *rows["policy"].unique()], *lines]
