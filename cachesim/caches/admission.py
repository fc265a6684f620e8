"""A live cache's admission filter."""

from collections.abc import Sequence
from typing import Any

from cachesim.caches.settings import CacheSettings
from cachesim.errors import OptionError
from cachesim.policies.admission.base import Filter, FilterSetting
from cachesim.policies.base import Policy


def with_admission(
    settings: CacheSettings, admit: str | Sequence[str], policy: type[Policy], owner: str
) -> CacheSettings:
    from cachesim.policies.admission.registry import Filters  # here, to keep a first cache quick

    if "admission" not in policy.models:
        raise TypeError(f"{owner} settles itself what to load and where, so it takes no admit=")
    filters = Filters(admit)
    if filters.needs_sizes and not settings.sized:
        raise OptionError(f"admit={filters.text!r} needs the values' sizes. Pass getsizeof=.")
    return settings._replace(admit=filters.text)


def filter_for(settings: CacheSettings) -> tuple[Filter | None, bool]:
    """And whether it needs the time."""
    if settings.admit is None:
        return None, False
    from cachesim.policies.admission.registry import Filters

    filters = Filters(settings.admit)
    return filters.build(FilterSetting(settings.whole_capacity(), settings.seed)), filters.timed


def seconds_at(time: Any) -> float:
    """A timer may give dates."""
    return float(time.timestamp() if hasattr(time, "timestamp") else time)
