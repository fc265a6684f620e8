"""The options of reading a trace: as they are given, and checked."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from cachesim.errors import OptionError, unknown
from cachesim.options import whole_number
from cachesim.trace.expiry.rules import ExpiryOptions, Unasked, checked_rules
from cachesim.trace.input.columns import ColumnChoice
from cachesim.trace.prompts.rules import PromptOptions, PromptRules, checked_prompt_rules
from cachesim.units import byte_count

TIME_FORMATS = ("s", "ms", "us", "ns", "filetime", "spreadsheet", "dmy", "mdy", "ymd")
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}
BLANKS = " \t"  # as a separator: any run of them
LOG_FORMATS_FORMAT = "access-log"
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


class ReadOptions(PromptOptions, total=False):
    format: str | None
    columns: Mapping[str, str | int] | None
    ignore: str | Iterable[str] | None
    page_size: int | str | None
    limit: int | str | None
    sort: Annotated[bool, False]
    ops: str | Iterable[str] | None
    skip_bad_rows: Annotated[bool, False]
    separator: str | None
    header: bool | None
    decimal: str | None
    time_format: str | None
    encoding: str | None
    log_format: str | None


class TraceOptions(ReadOptions, ExpiryOptions, total=False):
    """For the calls that can use TTLs, writes and deletes."""


@dataclass(frozen=True)
class ReadSettings:
    """None leaves a choice to the format, or to what the file shows."""

    format: str | None = None
    choice: ColumnChoice = field(default_factory=ColumnChoice)
    page_size: int | None = None
    limit: int | None = None
    sort: bool = False
    skip_bad_rows: bool = False
    separator: str | None = None
    header: bool | None = None
    decimal: str | None = None
    time_format: str | None = None
    encoding: str | None = None
    sizes_matter: bool = True  # else a missed read need not wait for its size
    log_format: str | None = None
    prompts: PromptRules = field(default_factory=PromptRules)

    @property
    def describes_a_table(self) -> bool:
        """Whether the options count fields, or say how they are parted, as only a table needs."""
        by_number = any(part.isdecimal() for part in self.choice.page_parts)
        return by_number or self.separator is not None or self.header is not None


def checked_settings(options: Mapping[str, Any], unasked: Unasked = "ours") -> ReadSettings:
    """A call that uses no trace's TTLs or writes `unasked` cannot ask for them either."""
    known = (ReadOptions if unasked == "none" else TraceOptions).__annotations__
    for name in options.keys() - known.keys():
        raise TypeError(str(unknown("keyword argument", name, known)))
    rules, ignored = checked_rules(options, unasked), options.get("ignore") or ()
    choice = ColumnChoice(options.get("columns"), ignored, options.get("ops"), rules)
    page_size, limit = options.get("page_size"), options.get("limit")
    if page_size is not None:
        page_size = byte_count("`--page-size`", page_size) or whole_number(
            "`--page-size`", page_size
        )
        if "size" in choice.given:
            raise OptionError("`--page-size` sets every page's size; leave out `--column size=`.")
    elif "length" in choice.given:
        raise OptionError(
            "`--column length=` says which pages a transfer touches; add `--page-size`."
        )
    if {"length", "run"} <= choice.given.keys():
        raise OptionError("the columns length and run both say where a transfer ends. Give one.")
    decimal = _one_of("`--decimal`", options.get("decimal"), _DECIMAL_MARKS)
    return ReadSettings(
        _format(options.get("format"), options.get("log_format")),
        choice,
        page_size,
        None if limit is None else whole_number("`--limit`", limit),
        bool(options.get("sort")),
        bool(options.get("skip_bad_rows")),
        _separator(options.get("separator")),
        options.get("header"),
        decimal and _DECIMAL_MARKS[decimal],
        _one_of("`--time-format`", options.get("time_format"), TIME_FORMATS),
        _encoding(options.get("encoding")),
        log_format=options.get("log_format"),
        prompts=checked_prompt_rules(options),
    )


def _format(name: str | None, log_format: object) -> str | None:
    if log_format is None:
        return name
    if not isinstance(log_format, str):
        raise OptionError(f"`--log-format` must be text, not {type(log_format).__name__}.")
    if name is not None and name.lower() != LOG_FORMATS_FORMAT:
        raise OptionError("`--log-format` says all about the format. Leave out `--format`.")
    return LOG_FORMATS_FORMAT


def _one_of(what: str, value: str | None, known: Iterable[str]) -> str | None:
    if value is not None and str(value).lower() not in known:
        raise unknown(what, value, known)
    return value and value.lower()


def _separator(value: str | None) -> str | None:
    if value is None:
        return None
    if value.lower() in ("spaces", "whitespace"):
        return BLANKS
    mark = _SEPARATORS.get(value.lower(), value)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise OptionError(
            f"`--separator` must be a punctuation mark, tab, space or spaces, not {value!r}."
        )
    return mark


def _encoding(name: str | None) -> str | None:
    if name is None:
        return None
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise OptionError(
            f"unknown `--encoding` {name!r}. Try one such as cp1252 or gbk."
        ) from None
    return codecs.lookup(name).name
