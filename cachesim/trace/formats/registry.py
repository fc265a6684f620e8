"""The one list of formats."""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from cachesim.errors import unknown

if TYPE_CHECKING:
    from cachesim.trace.input.batch import Batch
    from cachesim.trace.input.source import Source

# Each is a module here, or an object in one, loaded on use so that `--help` stays quick.
# Detection takes the first that recognises a file, so the more particular come first.
FORMATS = {
    "journal": "journal",
    "parquet": "parquet",
    "arrow": "arrow",
    "npy": "npy",
    "lcs": "lcs",
    "oracle-general": "oracle_general",
    "vscsi": "vscsi",
    "cache2k": "binary_keys:CACHE2K",
    **{
        f"u{n}{end}": f"binary_keys:U{n}{end.upper()}" for n in (16, 32, 64) for end in ("le", "be")
    },
    "mooncake": "mooncake",
    "redis-monitor": "redis_monitor",
    "memcached-watch": "memcached_watch",
    "caddy": "web.json_logs:CADDY",
    "traefik": "web.json_logs:TRAEFIK",
    "cloudflare": "web.json_logs:CLOUDFLARE",
    "fastly": "web.json_logs:FASTLY",
    "nginx-json": "web.json_logs:NGINX",
    "w3c": "web.w3c",
    "squid": "web.text_logs:SQUID",
    "s3": "web.text_logs:S3",
    "elb": "web.text_logs:ELB",
    "haproxy": "web.text_logs:HAPROXY",
    "envoy": "web.text_logs:ENVOY",
    "access-log": "web.access_log",
    "jsonl": "jsonl",
    "lackey": "lackey",
    "address": "address",
    "din": "din",
    "arc": "arc",
    "webcachesim": "webcachesim",
    "msr": "msr",
    "spc": "spc",
    "twitter": "twitter",
    "meta": "meta",
    "meta-cdn": "meta_cdn",
    "meta-block": "meta_block",
    "wikimedia": "wikimedia",
    "csv": "csv",
    "text": "text",
}


class Format(Protocol):
    """What a format provides.

    For when no format is certain, it may add `resembles(source)`, which says what it would take the
    file to hold, or `advice(source)`, a sentence on other options. Each is empty without evidence.
    """

    def recognises(self, source: "Source") -> bool:
        """True only if the name and the head leave no other likely reading."""

    def read(self, source: "Source") -> Iterator["Batch"]:
        """The records. A field that is named after a role plays it by default."""


def named_format(name: str) -> tuple[str, Format]:
    if name.lower() not in FORMATS:
        raise unknown("format", name, FORMATS)
    path, _, name_within = FORMATS[name.lower()].partition(":")
    module = import_module(f"{__package__}.{path}")
    return name.lower(), cast(Format, getattr(module, name_within) if name_within else module)


def find_format(source: "Source") -> tuple[str, Format]:
    if source.settings.format is not None:
        return named_format(source.settings.format)
    for name, module in map(named_format, FORMATS):
        if module.recognises(source):
            return name, module
    raise _unclear(source)


def _unclear(source: "Source") -> Exception:
    from cachesim.trace.input.foreign import refuse_likely_kinds

    formats = dict(map(named_format, FORMATS))
    likely = {name: x.resembles(source) for name, x in formats.items() if hasattr(x, "resembles")}
    likely = {name: holds for name, holds in likely.items() if holds}
    options = [f"It could be {' or '.join(f'`--format {x}`' for x in likely)}."] * bool(likely)
    options += [f"As {name}, it holds {holds}." for name, holds in likely.items()]
    if source.first_lines:
        options += filter(
            None, (x.advice(source) for x in formats.values() if hasattr(x, "advice"))
        )
        start = f"the format is not clear from the first line, {source.first_lines[0][:60]!r}."
        return source.error(" ".join([start, *options]))
    refuse_likely_kinds(source)
    options = options or [
        "If it holds nothing but keys, give `--format` their bits and byte order, as uNle or uNbe.",
        "If it is text, name its `--encoding`.",
    ]
    return source.error(" ".join(["binary data that does not say what it is.", *options]))
