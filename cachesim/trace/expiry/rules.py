"""What a run is to make of a trace's TTLs, writes and deletes."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias, TypedDict

from cachesim.errors import OptionError, unknown
from cachesim.units import duration

Duration: TypeAlias = float | str | timedelta
# Which traces have their TTLs and operations used without being asked.
Unasked: TypeAlias = Literal["all", "ours", "none"]

WRITE_MODES = ("store", "update", "invalidate")
FROM_TRACE = 0.0  # in place of a TTL, which is always above 0
NO_FILLS = -1.0


class ExpiryOptions(TypedDict, total=False):
    ttl: Duration | Iterable[Duration] | None
    sliding: Annotated[bool, False]
    writes: str | None
    fills: Duration | None


class ExpiryRules(NamedTuple):
    """As the options ask for them, or as a trace was read or written with them."""

    ttls: tuple[float, ...] = ()  # seconds; several are swept
    sliding: bool = False
    writes: str | None = None
    fills: float | None = None  # seconds; None leaves it to the format
    unasked: Unasked = "ours"
    recorded: bool = False  # by a live cache, whose arithmetic with times replay then repeats

    @property
    def needs_ops(self) -> bool:
        return self.writes is not None or self.fills not in (None, NO_FILLS)

    def to_metadata(self) -> dict[bytes, bytes]:
        """What a file must say besides its columns."""
        entries = {b"cachesim.writes": (self.writes or "").encode()}
        entries[b"cachesim.sliding"] = b"1" * self.sliding
        entries[b"cachesim.live_clock"] = b"1" * self.recorded
        return {key: value for key, value in entries.items() if value}

    @classmethod
    def from_metadata(cls, metadata: Mapping[bytes, bytes]) -> "ExpiryRules":
        writes = metadata.get(b"cachesim.writes", b"").decode(errors="replace")
        return cls(
            sliding=b"cachesim.sliding" in metadata,
            writes=writes if writes in WRITE_MODES else None,
            recorded=b"cachesim.live_clock" in metadata or b"cachesim.recorded" in metadata,
        )


def checked_rules(options: Mapping[str, Any], unasked: Unasked = "ours") -> ExpiryRules:
    ttl, writes, fills = options.get("ttl"), options.get("writes"), options.get("fills")
    if writes is not None and (writes := str(writes).lower()) not in WRITE_MODES:
        raise unknown("`--writes` mode", options["writes"], WRITE_MODES)
    if fills is not None:
        is_off = str(fills).lower() == "off"
        fills = NO_FILLS if is_off else duration("`--fills`", fills, positive=False)
    ttls = () if ttl is None else _ttls(ttl)
    return ExpiryRules(ttls, bool(options.get("sliding")), writes, fills, unasked)


def one_ttl(rules: ExpiryRules) -> float | None:
    """The TTL that every request of a trace is to be given, if any."""
    if len(rules.ttls) > 1:
        raise OptionError("a trace holds one `--ttl`. Give the list to replay, curve or advise.")
    ttl = rules.ttls[0] if rules.ttls else FROM_TRACE
    return None if ttl in (FROM_TRACE, math.inf) else ttl


def _ttls(given: Any) -> tuple[float, ...]:
    if isinstance(given, Iterator):  # it is read more than once
        raise OptionError("give several TTLs as a list, not as an iterator.")
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    pieces = [x for item in items for x in (item.split(",") if isinstance(item, str) else [item])]
    if not pieces:
        raise OptionError("`--ttl` is empty. Give a time, such as `--ttl 60s`.")
    return tuple(
        dict.fromkeys(
            FROM_TRACE if str(piece).strip().lower() == "trace" else duration("`--ttl`", piece)
            for piece in pieces
        )
    )
