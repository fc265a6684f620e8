"""The commands that make and describe traces."""

import json
from typing import Any

import click

import cachesim
from cachesim.cli.options import FILE, expiring, reading
from cachesim.cli.reporting import progress_bar, say_written
from cachesim.cli.terminal import say
from cachesim.files import check_output
from cachesim.text import counted


@click.command()
@click.argument("sources", type=FILE, metavar="SOURCE...", nargs=-1, required=True)
@click.argument("output", type=FILE, metavar="OUT")
@click.option("--sample", metavar="RATE", help="Keep only this share of the pages, as 0.01 or 1%.")
@expiring
@reading
def convert(sources: tuple[str, ...], output: str, **options: Any) -> None:
    """Join traces of any format, in order, into one file.

    OUT ends in .parquet, .csv or .oracleGeneral; the last two may add .gz or .zst.
    """
    with progress_bar("Converting"):
        trace = cachesim.convert(sources, output, **options)
    _say_streamed(output, trace)


@click.command()
@click.argument("url")
@click.argument("output", type=FILE, metavar="OUT.parquet")
@click.option("--seconds", metavar="TIME", help="How long to record. Default: 60.")
@click.option("--limit", metavar="N", help="Stop after so many commands.")
@click.option("--hash-keys", is_flag=True, help="Store hashes in place of the keys.")
@click.option("--fills", metavar="TIME", help="How soon a fill follows its read. Default: 1s.")
def capture(url: str, output: str, **options: Any) -> None:
    """Record a Redis, Valkey or memcached, for curve and advise.

    URL is redis://HOST:PORT, rediss:// for TLS, memcached://HOST:PORT or unix:///PATH. A password
    is in the URL, or better in REDISCLI_AUTH. It only reads, and stores no values. Ctrl-C stops it
    early and keeps what it has.
    """
    with progress_bar("Capturing"):
        trace = cachesim.capture(url, output, **options)
    _say_streamed(output, trace)


def _say_streamed(path: str, trace: Any) -> None:
    """Counting a great many pages would take the memory that streaming saves."""
    pages = f", {counted(trace.counted_pages, 'page')}" if trace.counted_pages else ""
    more = len(trace) - trace._requests
    others = f", {more:,} {'writes and deletes' if more > 1 else 'write or delete'}" * bool(more)
    say(f"Wrote {path}: {counted(trace._requests, 'request')}{others}{pages}", aside=True)


@click.command()
@click.argument("kind")
@click.argument("output", type=FILE, metavar="OUT.parquet")
@click.option("--requests", metavar="N", help="Default: 100000.")
@click.option(
    "--pages", metavar="N", help="Pages to draw from. Default: 10000, bursty 100, slots 32."
)
@click.option("--alpha", metavar="A", help="zipf: the skew. Default: 1.")
@click.option("--working-set", metavar="N", help="shifting: pages in use at a time. Default: 100.")
@click.option(
    "--period", metavar="N", help="Requests between moves. Default: 10000; with slots 1000."
)
@click.option(
    "--part",
    "parts",
    metavar="SPEC",
    multiple=True,
    help="mix: a part, as zipf:alpha=0.8,weight=3.",
)
@click.option("--spread", metavar="SECONDS", help="bursty: how long a burst lasts. Default: 60.")
@click.option("--chats", metavar="N", help="chat: those open at a time. Default: 100.")
@click.option("--turns", metavar="N", help="chat: the mean number in one. Default: 4.")
@click.option("--systems", metavar="N", help="chat: system prompts. Default: 10.")
@click.option("--system-tokens", metavar="N", help="chat: the length of each. Default: 1000.")
@click.option("--turn-tokens", metavar="N", help="chat: what a turn adds. Default: 300.")
@click.option("--block-tokens", metavar="N", help="chat: the tokens in a block. Default: 16.")
@click.option("--slots", metavar="N", help="Slots that requests may name. Default: 8.")
@click.option("--specific", metavar="SHARE", help="Requests that name a slot. Default: 10%.")
@click.option("--burst", metavar="N", help="Requests in a burst. Default: mix 1, bursty 10.")
@click.option(
    "--cost", metavar="SPREAD", help="Each page's cost: 5, 1,10,100, 1..100 or lognormal:median=5."
)
@click.option("--size", metavar="SPREAD", help="Each page's bytes, written like --cost.")
@click.option("--rate", metavar="R", help="Add random arrival times, R requests a second.")
@click.option("--ttl", metavar="SPREAD", help="Each page's TTL, as 60s, 10s,5m,never or 1m..1h.")
@click.option("--write-share", metavar="SHARE", help="Rows that are writes, as 10%.")
@click.option("--delete-share", metavar="SHARE", help="Rows that are deletes.")
@click.option("--seed", metavar="N", help="Fixes every random choice. Default: 0.")
def generate(kind: str, output: str, **options: Any) -> None:
    """Write a synthetic trace.

    KIND is zipf, uniform, loop, scan, shifting, or a mix of those; bursty; chat; or, with slots,
    vm-migration or shared-memory.
    """
    given = {name: value for name, value in options.items() if value is not None}
    with progress_bar("Generating"):
        trace = cachesim.generate(kind, output=output, **given)
    _say_streamed(output, trace)


@click.command()
@click.argument("trace", type=FILE)
@click.argument("output", type=FILE, metavar="OUT.parquet")
@click.option("--slots", metavar="N", required=True, help="Slots that requests may name.")
@click.option("--specific", metavar="SHARE", default="10%", help="Requests that do. Default: 10%.")
@click.option(
    "--by", default="page", help="What has its own slot: page (default), tenant or random."
)
@click.option("--seed", metavar="N", default="0", help="Fixes every random choice. Default: 0.")
@reading
def prefer(trace: str, output: str, **options: Any) -> None:
    """Make some of a trace's requests name a slot."""
    from cachesim.trace.input.locations import local_files

    check_output(output, ["parquet"], local_files([trace]))
    with progress_bar("Converting"):
        preferring = cachesim.prefer(trace, **options)
        preferring.write(output)
    say_written(output, preferring)


@click.command()
@click.argument("trace", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the facts as JSON.")
@click.option(
    "--plot",
    type=FILE,
    metavar="FILE",
    help="Plot popularity and reuse distance: .png, .svg, .pdf.",
)
@expiring
@reading
def info(trace: str, as_json: bool, **options: Any) -> None:
    """Say what a trace holds."""
    from cachesim.cli import tables

    with progress_bar("Reading"):
        facts = cachesim.info(trace, **options)
    if options["plot"]:
        say(f"Wrote {options['plot']}", aside=True)
    if as_json:
        say(json.dumps(facts, indent=2))
    else:
        tables.show_facts(facts)
