"""The options that several commands take. Values go to the Python call as they were typed."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import click

from cachesim.policies.registry import OPTIMUM, POLICIES
from cachesim.trace.formats.registry import FORMATS

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]

FILE = click.Path(readable=False)  # only so that shells complete it; it may be a URL or a pattern


def together(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def listing(text: str) -> str:
    """Wrapped here, since click would break a name at its hyphen."""
    return "\b\n" + textwrap.fill(text, 50, break_on_hyphens=False)


def _none_if_absent(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> object:
    return texts or None


def _complete_policy(ctx: click.Context, option: click.Parameter, typed: str) -> list[str]:
    before, comma, last = typed.rpartition(",")
    return [before + comma + name for name in [*POLICIES, OPTIMUM] if name.startswith(last)]


def choosing(usual_policies: str, sizes_help: str) -> Decorator:
    listed: dict[str, Any] = {"metavar": "LIST", "multiple": True, "callback": _none_if_absent}
    names = ", ".join([*POLICIES, OPTIMUM])
    return together(
        click.option(
            "-p",
            "--policy",
            "policies",
            shell_complete=_complete_policy,
            help=listing(
                f"Any of {names}; or your own, as my_file.py:MyPolicy. Default: {usual_policies}."
            ),
            **listed,
        ),
        click.option("-k", help=sizes_help, **listed),
    )


plotting = click.option(
    "--plot", type=FILE, metavar="FILE", help="Save the plot: .png, .svg or .pdf."
)

measuring = together(
    click.option(
        "--y",
        metavar="COLUMN",
        help="What to show, as hit_rate. Default: fault_rate, and cost if that differs.",
    ),
    click.option("--log-y", is_flag=True, help="Plot it on a log scale."),
    click.option(
        "--log-x/--linear-x",
        default=None,
        help="The scale of sizes. Default: log, but for small ones.",
    ),
)

working = together(
    click.option("--seed", metavar="N", default="0", help="Fixes every random choice. Default: 0."),
    click.option("--jobs", metavar="N", help="Cores to use. Default: all."),
)

running = together(
    working,
    click.option("--json", "as_json", is_flag=True, help="Print the rows as JSON."),
    click.option("--csv", "as_csv", is_flag=True, help="Print the rows as CSV."),
    click.option(
        "-o", "--output", type=FILE, metavar="FILE", help="Save the rows: .csv, .json or .parquet."
    ),
)

in_bytes = click.option(
    "--bytes", "in_bytes", is_flag=True, help="Pick sizes in bytes, and take -k 10% of the bytes."
)

expiring = together(
    click.option(
        "--ttl",
        metavar="TIME",
        help="Pages expire after 60s, 5m..., or as the trace says: trace. A list is swept.",
    ),
    click.option("--sliding", is_flag=True, help="A hit renews the page's TTL."),
    click.option(
        "--writes",
        metavar="MODE",
        help="Replay writes and deletes. A write does: store, update or invalidate.",
    ),
    click.option(
        "--fills", metavar="TIME", help="A write so soon after a read of its key only fills that."
    ),
)

pricing = together(
    click.option("--delay", metavar="RATE", help="Let requests wait, at this cost a second."),
    click.option("--rent", metavar="PRICE", help="Let a fault pay this instead of loading."),
    click.option(
        "--levels",
        metavar="LIST",
        help="Slots x load price, in place of -k: 100x1,1000x10. With kx10, -k sizes that level.",
    ),
)

layering = together(
    click.option(
        "--front",
        metavar="POLICY@SIZE",
        multiple=True,
        callback=_none_if_absent,
        help="A cache before this one: lru@1000, sieve@1GB. Repeat it, nearest the user first. "
        "With lru@1000-k the two share 1000.",
    ),
    click.option("--exclusive", is_flag=True, help="A page is in one tier, and victims move on."),
    click.option(
        "--tier-latency",
        metavar="LIST",
        help="A hit's time in each tier, then a fault's: 1ms,5ms,80ms.",
    ),
    click.option(
        "--admit",
        metavar="FILTER",
        multiple=True,
        callback=_none_if_absent,
        help=listing(
            "Load a page only if this agrees: second-request, size:1MB, chance:0.1 or "
            "budget:100GB/day."
        ),
    ),
    click.option(
        "--latency", metavar="TIME", help="A fetch takes 50ms, or its cost; others wait for it."
    ),
)

warming = click.option("--warmup", metavar="N", help="Leave the first N, or N%, uncounted.")

counting = click.option(
    "--vllm", is_flag=True, help="Count prompts as vLLM does: full blocks, and never the last."
)

modelling = together(warming, in_bytes, expiring, pricing, counting)

targeting = together(
    click.option(
        "--fault-rate", metavar="RATE", help="Find the smallest cache that meets 0.05 or 5%."
    ),
    click.option("--hit-rate", metavar="RATE", help="The same, for a hit rate such as 95%."),
    click.option("--byte-hit-rate", metavar="RATE", help="The same, for a share of the bytes."),
    click.option("--token-hit-rate", metavar="RATE", help="The same, for the prompts' tokens."),
)

narrowing = click.option(
    "--gap", metavar="SHARE", help="Narrow the optimum's range to this, as 5%, if it will go."
)

precision = together(
    click.option("--exact", is_flag=True, help="Insist on the exact optimum, not a range."),
    narrowing,
)

distributing = together(
    click.option("--sample", metavar="RATE", help="Approximate from this share of pages, as 1%."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
    click.option("--memory", metavar="BYTES", help="Memory to use. Default: what is free."),
)

sweeping = together(
    click.argument("traces", type=FILE, metavar="TRACE...", nargs=-1, required=True),
    choosing(
        f"the common ones and {OPTIMUM}",
        "Cache sizes: 100,1000 or 1..642 or 10% of the pages, or bytes as 64MiB.",
    ),
    modelling,
    layering,
    click.option(
        "--resize", metavar="LIST", help="Change k after so many requests: 50%:100,75%:400."
    ),
    precision,
    distributing,
    running,
)


def by_name(what: str, examples: str) -> Callable[..., dict[str, str]]:
    """For an option that is repeated, as NAME=VALUE."""

    def parse(ctx: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
        values = {}
        for text in texts:
            name, _, value = text.partition("=")
            if not value or name in values:
                raise click.BadParameter(f"{text!r}: give each {what} once, as in {examples}.")
            values[name] = value
        return values

    return parse


reading = together(
    click.option(
        "--format", metavar="NAME", help=listing(f"If not detected: {', '.join(FORMATS)}.")
    ),
    click.option(
        "--log-format",
        metavar="TEXT",
        help="An access log's format, from nginx's or Apache's setup.",
    ),
    click.option(
        "--column",
        "columns",
        metavar="ROLE=FIELD",
        multiple=True,
        callback=by_name("role", "page=lbn or cost=3"),
        help="The field for a role: page=lbn, cost=3 (from 1), page=volume+block.",
    ),
    click.option("--ignore", metavar="ROLE", multiple=True, help="Drop a column, such as cost."),
    click.option("--ops", metavar="LIST", help="Operations that count: reads, writes, all, names."),
    click.option("--page-size", metavar="BYTES", help="Turn addresses into pages of this size."),
    click.option("--sort", is_flag=True, help="Order the requests by time."),
    click.option("--limit", metavar="N", help="Read only the first N requests."),
    click.option("--skip-bad-rows", is_flag=True, help="Leave out and count rows that are bad."),
    click.option(
        "--separator", metavar="MARK", help="Between a CSV's fields, as ';', tab or spaces."
    ),
    click.option("--header/--no-header", default=None, help="Whether a CSV has one."),
    click.option("--decimal", metavar="MARK", help="Before decimals: point or comma."),
    click.option(
        "--time-format",
        metavar="NAME",
        help="s, ms, us, ns, filetime, spreadsheet; for dates dmy, mdy or ymd.",
    ),
    click.option("--encoding", metavar="NAME", help="Of text that is not UTF-8, as cp1252."),
    click.option("--block-tokens", metavar="N", help="In a prompt's block. mooncake has 512."),
    click.option("--token-bytes", metavar="BYTES", help="Of a token's keys and values."),
    click.option("--model-config", type=FILE, metavar="FILE", help="A config.json that says so."),
    click.option(
        "--block-cost", metavar="SUM", help="Of a block at depth d, as 865+2d; or model, in GFLOP."
    ),
)
