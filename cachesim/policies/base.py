"""What the engine asks of a policy."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

ALONE: tuple[str, ...] = (
    "paging",
    "sizes",
    "costs",
    "delay",
    "rent",
    "expiry",
    "latency",
    "prefix",
)
LAYERS = ("admission", "tiers")
USUAL_MODELS = (*ALONE, *LAYERS)
Parameters = tuple[tuple[str, bool | int | float | str | None], ...]
NO_PARAMETERS: Parameters = ()
# By parameter: a tuple of its least and its most, or a list of its values.
Ranges = Mapping[str, tuple[float, float] | list[Any]]
NO_RANGES: Ranges = {}
Names = dict[int, str]  # of pages, by their numbers


class Future(NamedTuple):
    """The whole trace, for offline policies."""

    pages: memoryview
    distinct: int
    # For each request, the next one for its page, or the trace's length. Where a page will not last
    # that long, a loop may write the length just before the request.
    next_use: memoryview
    has_removals: bool = False


class Setting(NamedTuple):
    """What a policy may know before the first request."""

    capacity: int
    seed: int = 0
    future: Future | None = None
    rent: float = 0.0  # what a fault pays if its page is not loaded; 0 if it must be
    levels: tuple[tuple[int, float], ...] = ()  # each one's slots, and the price of loading one
    seconds: memoryview | None = None  # for a `timed` policy in replay: each request's time
    timer: Callable[[], Any] | None = None  # a live cache's own
    distinct: int = 0  # in replay, the pages of the trace


class Policy:
    """Chooses which page to evict. Residency, capacity and counts are not its job.

    A page is a small integer, lent while the page is held and then reused for another page. So a
    policy's arrays follow the size of the cache, not of the trace.

    A request is either one `hit`, or one `miss` followed by as many `evict`s as it takes to make
    room and then one `admit`. During these calls `now`, `cost` and `size` describe the request. A
    policy never hears of a page that is larger than the cache. A page may be `remove`d between
    requests, and a `hit` that changes its size may be followed by `evict`s. A live cache may
    `evict` or `remove` between any two calls, and may leave a `miss` without its `admit`.

    The first line of a subclass's docstring is its entry in `cachesim policies`.
    """

    models = USUAL_MODELS
    # Pairs of a keyword of `__init__` that users may set, and its default.
    parameters = NO_PARAMETERS
    # Where `tune` looks for their best values.
    ranges = NO_RANGES
    # An offline policy is given `Setting.future`.
    offline = False
    # Whether `cost` sways its choices, so that a decorator should measure it.
    weighs_costs = False
    # Whether the seed sways them.
    randomised = False
    # Whether it goes by the requests' times.
    timed = False
    # The kind of server that it stands for, if any.
    emulates = ""
    # Whether it is plain Python: slow, and in need of the GIL.
    in_python = False
    # Whether it goes through every state of the cache, as an exact optimum does.
    exhaustive = False
    # Its peak memory in replay, rounded up from measurements: for each held page, and each page.
    bytes_a_held_page = 160
    bytes_a_page = 6

    def __init__(self, setting: Setting) -> None:
        self.now = 0  # rises with every request; if `offline` or `timed`, its row in the trace
        self.instant = 0.0  # where fetches take time: the time now, in seconds
        self.faulting = -1  # the faulting page's number in the trace, or its key's hash
        self.cost = 1.0
        self.size = 1  # as counted against the capacity
        self.rent = 0.0  # a policy that may decline pages takes it from the setting
        self.flushing = False  # while true, a miss keeps evicting although there is room
        self.keeps_history = False  # if true, an evicted page keeps its number until `forget`

    def worst_ratio(self, k: int, h: int) -> float:
        """Its proven competitive ratio in k slots, against the optimum in h; NaN if it has none.

        That is in plain paging.
        """
        return math.nan

    def worst_ratio_in(self, model: str, k: int, h: int) -> float:
        """The same in one other model. With "costs", each page has one cost."""
        return math.nan

    def describe(self, held: Names, remembered: Names) -> str:
        """For `explain`: what it will go by when it next chooses."""
        return ""

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`. Comes between requests, as often as needed."""

    def arrays_hit(self) -> list[Any]:
        """Up to three arrays by page that `hit` touches. Replay fetches from them ahead of time."""
        return []

    def fetch_for_victims(self, array: Any) -> None:
        """Replay will read this array by page for each victim. A policy may fetch it early."""

    def resize(self, capacity: int) -> None:
        """The capacity has changed, between requests. If it fell, `evict`s follow as needed."""

    def hit(self, page: int) -> None:
        """A held page is requested."""

    def hear(self, page: int, latency: float) -> None:
        """Where fetches take time, comes first at each request. The page is as in `faulting`."""

    def declines(self, page: int) -> bool:
        """With `rent`, comes first on a fault. With history, a page declined keeps its number."""
        return False

    def miss(self, page: int) -> None:
        """An absent page is requested, and nothing is evicted yet. -1 unless it is remembered."""

    def evict(self) -> int:
        """Choose a held page and give it up. Never called on an empty cache."""
        return -1

    def admit(self, page: int) -> None:
        """The page that missed is now held."""

    def remove(self, page: int) -> None:
        """A held page leaves by someone else's choice, and its number with it."""

    def forget(self) -> int:
        """With `keeps_history`: an evicted page to let go, or -1. Drained after each fault."""
        return -1

    def raise_error(self) -> None:
        """The calls above cannot raise. Comes between requests, to raise what they had to keep."""

    def save(self) -> tuple[list[int], Any]:
        """Every page that it has a number for, in any order, and plain data for `restore`.

        Users keep the data in pickles, so later releases must go on accepting it.
        """
        raise NotImplementedError

    def restore(self, count: int, saved: Any) -> None:
        """Become the saved policy, whose pages are renumbered from 0 in the order it gave.

        The data may be damaged. Raise on any that could crash or hang it; see `saved.py`.
        """
        raise NotImplementedError

    def holds(self, page: int) -> bool:
        """Of a page that `restore` has just numbered: whether it is more than remembered."""
        return True
