"""The one list of formats."""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from cachesim.errors import unknown

if TYPE_CHECKING:
    from cachesim.trace.input.batch import Batch
    from cachesim.trace.input.source import Source

# Each is a module here, loaded on use so that `--help` stays quick. Detection takes the first
# that recognises a file, so the more particular come first.
FORMATS = (
    "journal",
    "parquet",
    "lcs",
    "oracle-general",
    "vscsi",
    "cache2k",
    "jsonl",
    "lackey",
    "address",
    "din",
    "arc",
    "webcachesim",
    "access-log",
    "msr",
    "spc",
    "twitter",
    "meta",
    "wikimedia",
    "csv",
    "text",
)


class Format(Protocol):
    """What a format's module provides.

    It may add `resembles(source)`, to be named among the options when no format is certain.
    """

    def recognises(self, source: "Source") -> bool:
        """True only if the name and the head leave no other likely reading."""

    def read(self, source: "Source") -> Iterator["Batch"]:
        """The records. A field that is named after a role plays it by default."""


def named_format(name: str) -> tuple[str, Format]:
    if name.lower() not in FORMATS:
        raise unknown("format", name, FORMATS)
    module = import_module(f"{__package__}.{name.lower().replace('-', '_')}")
    return name.lower(), cast(Format, module)


def find_format(source: "Source") -> tuple[str, Format]:
    if source.settings.format is not None:
        return named_format(source.settings.format)
    likely = []
    for name, module in map(named_format, FORMATS):
        if module.recognises(source):
            return name, module
        if hasattr(module, "resembles") and module.resembles(source):
            likely.append(f"`--format {name}`")
    options = f" It could be {' or '.join(likely)}." if likely else ""
    if source.first_lines:
        raise source.error(
            f"the format is not clear from the first line, {source.first_lines[0][:60]!r}."
            f"{options} Pass `--format text` if every whole line is a key, or `--format csv` "
            "`--column page=N` to pick a field."
        )
    options = options or " It fits no format, or is cut short."
    raise source.error(
        f"binary data that does not say what it is.{options} If it is text, pass `--encoding` or "
        "`--format`."
    )
