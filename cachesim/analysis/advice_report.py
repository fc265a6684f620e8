"""A piece of advice, and its wording."""

import html
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import pandas as pd

from cachesim.text import counted, printable
from cachesim.units import bytes_in_words


class Target(NamedTuple):
    """A limit on the share of requests, or of their bytes or tokens, that is missed."""

    rate: float
    measure: str  # the one that it was given in

    def missed(self, rows: Any) -> Any:
        by_requests = self.measure in ("fault_rate", "hit_rate")
        return rows["fault_rate"] if by_requests else 1 - rows[self.measure]

    @property
    def in_words(self) -> str:
        return self.measure.replace("_", " ")

    def shown(self, missed: float | None = None) -> str:
        """In its own measure. By default, the limit itself."""
        missed = self.rate if missed is None else missed
        return percent(missed if self.measure == "fault_rate" else 1 - missed)


@dataclass(frozen=True, eq=False)
class Advice:
    """What `advise` found. Print it, or paste its `code`.

    `saving` is the share of {lru}'s cost saved at the same size, and `ratio` the cost over the
    optimum's lower bound. `table` is `replay`'s for size `k`, cheapest first. Without a target, the
    fields from `target` to `target_measure` are None.
    """

    trace: str
    policy: str
    k: int
    in_bytes: bool
    by_cost: bool
    fault_rate: float
    cost: float
    saving: float
    ratio: float
    exact_optimum: bool
    first_request_rate: float  # no cache has a lower fault rate
    code: str
    warnings: tuple[str, ...]
    table: pd.DataFrame = field(repr=False)
    target: float | None = None
    met: bool | None = None
    lru_k: int | None = None  # the size that LRU needs instead, if any will do
    exhaustive: bool | None = None  # whether every smaller size is ruled out
    target_measure: str | None = None  # fault_rate, hit_rate, byte_hit_rate or token_hit_rate
    hit_rate: float | None = None
    byte_hit_rate: float | None = None  # if `in_bytes`
    ttl: float | None = None  # the seconds in `code`
    assumed: str = ""  # what the replays did about expiry and writes, in words
    fits_in: int | None = None  # if nothing is evicted at `k`: the least size of which that is true
    by_ttl: tuple[tuple[str, float], ...] = ()  # given several, the fault rate with each
    real_hit_rate: float | None = None  # of the cache at which the trace was taken, if it says
    real_k: int | None = None  # the size of that
    baseline: str = "lru"  # for `saving` and `lru_k`; on a server, the policy that it runs
    token_hit_rate: float | None = None  # for prompts
    k_tokens: int | None = None  # for prompts: the tokens that `k` holds

    def to_dict(self) -> dict[str, Any]:
        """Plain values, without the table."""
        row = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "table"}
        return row | {"warnings": " ".join(self.warnings), "by_ttl": self._by_ttl()}

    def _by_ttl(self) -> str:
        return ", ".join(f"{percent(rate)} with {ttl}" for ttl, rate in self.by_ttl)

    def _size(self, size: int) -> str:
        return size_in_words(size, self.in_bytes, self.k_tokens is not None)

    def _repr_html_(self) -> str:
        return in_a_notebook(str(self), self.table)

    def __str__(self) -> str:
        measure = "cost" if self.by_cost else "faults"
        size, lru = self._size(self.k), baseline_in_words(self.baseline)
        lines = [f"Use {self.policy} with {size}: its fault rate is {percent(self.fault_rate)}."]
        if self.token_hit_rate is not None:
            lines.append(
                f"That holds {counted(self.k_tokens or 0, 'token')}, and its token hit rate is "
                f"{percent(self.token_hit_rate)}."
            )
        if self.target_measure in ("hit_rate", "byte_hit_rate"):
            rate = percent(getattr(self, self.target_measure))
            lines.append(f"Its {self.target_measure.replace('_', ' ')} is {rate}.")
        if self.real_hit_rate is not None:
            at = f", with {size_in_words(self.real_k, True)}" if self.real_k else ""
            lines.append(f"The real cache's fault rate was {percent(1 - self.real_hit_rate)}{at}.")
        if self.assumed:
            lines.append(f"That is with {self.assumed}.")
        if self.by_ttl:
            lines.append(f"By TTL, its fault rate is {self._by_ttl()}.")
        if self.fits_in is not None:
            lines.append(
                f"Everything fits in {self._size(self.fits_in)}, so the policy makes no difference."
            )
        if self.met and self.target is not None:
            lines.append(
                f"No smaller size meets the target of {percent(self.target)}."
                if self.exhaustive
                else f"No smaller size that was tried meets the target of {percent(self.target)}."
            )
        if self.saving > 0:
            lines.append(f"It saves {percent(self.saving)} of {lru}'s {measure} at this size.")
        elif self.saving < 0:
            lines.append(
                f"It costs {percent(-self.saving)} more than {lru}, which misses the target."
            )
        else:
            lines.append(f"It saves none of {lru}'s {measure} at this size.")
        if self.lru_k is not None and self.lru_k > self.k:
            needed = self._size(self.lru_k)
            lines.append(f"{lru} would need {needed}, {self.lru_k / self.k:.2f} times as much.")
        hedge = "" if self.exact_optimum else "at most "
        lines.append(f"It has {hedge}{self.ratio:.2f} times the offline optimum's {measure}.")
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return with_code(lines, self.code)


def with_code(sentences: list[str], code: str) -> str:
    lines = ["", *(f"    {line}" for line in code.split("\n"))] if code else []
    return "\n".join([*sentences, *lines])


def in_a_notebook(text: str, table: pd.DataFrame) -> str:
    """HTML for some sentences, the code that follows them, and the main columns of their rows."""
    words, _, code = printable(text, lines=True).partition("\n\n")
    names = [
        "policy",
        "k",
        "faults",
        "fault_rate",
        "hit_rate",
        "cost",
        "byte_hit_rate",
        "token_hit_rate",
        "ratio",
    ]
    spellings: dict[Any, Any] = {name: percent for name in names if name.endswith("_rate")}
    rows = table[[name for name in names if name in table]].dropna(axis=1, how="all")
    shown = rows.to_html(index=False, border=0, formatters=spellings | {"ratio": "{:.3f}".format})
    lines = "<br>".join(map(html.escape, words.split("\n")))
    return f"<p>{lines}</p><pre>{html.escape(code)}</pre>{shown}"


def baseline_in_words(label: str) -> str:
    return "LRU" if label in ("lru", "slot-lru") else label


def size_in_words(size: int, in_bytes: bool, of_prompts: bool = False) -> str:
    return bytes_in_words(size) if in_bytes else counted(size, "block" if of_prompts else "page")


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.3g}'):,g}%"
