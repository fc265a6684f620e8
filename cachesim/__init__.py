"""Replay traces through cache policies beside the offline optimum, then use them as live caches.

The names in `__all__` are the public interface. The submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from cachesim.analysis.adversaries.games import adversary as adversary
    from cachesim.analysis.advice import advise as advise
    from cachesim.analysis.advice_report import Advice as Advice
    from cachesim.analysis.allocation import Allocation as Allocation
    from cachesim.analysis.comparison import compare as compare
    from cachesim.analysis.comparison import summarise_comparison as summarise_comparison
    from cachesim.analysis.curve import curve as curve
    from cachesim.analysis.explain import explain as explain
    from cachesim.analysis.info import info as info
    from cachesim.analysis.loose import loose as loose
    from cachesim.analysis.loose import summarise_loose as summarise_loose
    from cachesim.analysis.plots.comparison import plot_comparison as plot_comparison
    from cachesim.analysis.plots.curve import plot_curve as plot_curve
    from cachesim.analysis.plots.loose import plot_loose as plot_loose
    from cachesim.analysis.plots.shares import plot_shares as plot_shares
    from cachesim.analysis.plots.windows import plot_windows as plot_windows
    from cachesim.analysis.report.report import report as report
    from cachesim.analysis.tenants import Allocated as Allocated
    from cachesim.analysis.tenants import allocate as allocate
    from cachesim.analysis.tuning.result import Tuning as Tuning
    from cachesim.analysis.tuning.tune import tune as tune
    from cachesim.caches.async_delayed import AsyncDelayedCache as AsyncDelayedCache
    from cachesim.caches.async_delayed import WaitingStats as WaitingStats
    from cachesim.caches.cachetools_classes import RRCache as RRCache
    from cachesim.caches.cachetools_classes import TLRUCache as TLRUCache
    from cachesim.caches.cachetools_classes import TTLCache as TTLCache
    from cachesim.caches.classes import ARCCache as ARCCache
    from cachesim.caches.classes import BalanceCache as BalanceCache
    from cachesim.caches.classes import CARCache as CARCache
    from cachesim.caches.classes import Clock2QPlusCache as Clock2QPlusCache
    from cachesim.caches.classes import ClockCache as ClockCache
    from cachesim.caches.classes import CombineCache as CombineCache
    from cachesim.caches.classes import ConfCache as ConfCache
    from cachesim.caches.classes import ConfDefCache as ConfDefCache
    from cachesim.caches.classes import DefCache as DefCache
    from cachesim.caches.classes import DelayedClockCache as DelayedClockCache
    from cachesim.caches.classes import DelayedFIFOCache as DelayedFIFOCache
    from cachesim.caches.classes import DelayedFWFCache as DelayedFWFCache
    from cachesim.caches.classes import DelayedLRUCache as DelayedLRUCache
    from cachesim.caches.classes import DelayedPolicyCache as DelayedPolicyCache
    from cachesim.caches.classes import FIFOCache as FIFOCache
    from cachesim.caches.classes import FWFCache as FWFCache
    from cachesim.caches.classes import GDSFCache as GDSFCache
    from cachesim.caches.classes import GreedyDualCache as GreedyDualCache
    from cachesim.caches.classes import HyperbolicCache as HyperbolicCache
    from cachesim.caches.classes import LFUCache as LFUCache
    from cachesim.caches.classes import LHDCache as LHDCache
    from cachesim.caches.classes import LIRSCache as LIRSCache
    from cachesim.caches.classes import LRUCache as LRUCache
    from cachesim.caches.classes import LRUKCache as LRUKCache
    from cachesim.caches.classes import MarkCache as MarkCache
    from cachesim.caches.classes import MRUCache as MRUCache
    from cachesim.caches.classes import PrimalDualRandomCache as PrimalDualRandomCache
    from cachesim.caches.classes import RandomCache as RandomCache
    from cachesim.caches.classes import RentOrLoadCache as RentOrLoadCache
    from cachesim.caches.classes import S3FIFOCache as S3FIFOCache
    from cachesim.caches.classes import SieveCache as SieveCache
    from cachesim.caches.classes import SlotLRUCache as SlotLRUCache
    from cachesim.caches.classes import SLRUCache as SLRUCache
    from cachesim.caches.classes import TwoQCache as TwoQCache
    from cachesim.caches.classes import WTinyLFUCache as WTinyLFUCache
    from cachesim.caches.factory import make_cache as make_cache
    from cachesim.caches.keys import CallKey as CallKey
    from cachesim.caches.level_cache import MultiLevelCache as MultiLevelCache
    from cachesim.caches.mapping import CacheStats as CacheStats
    from cachesim.caches.mapping import PolicyCache as PolicyCache
    from cachesim.caches.memoize.decorator import cached as cached
    from cachesim.caches.memoize.decorator import lru_cache as lru_cache
    from cachesim.caches.memoize.functions import CachedFunction as CachedFunction
    from cachesim.caches.memoize.functions import CacheInfo as CacheInfo
    from cachesim.capturing.capture import capture as capture
    from cachesim.errors import CachesimError as CachesimError
    from cachesim.errors import OptionError as OptionError
    from cachesim.errors import PolicyError as PolicyError
    from cachesim.errors import ServerError as ServerError
    from cachesim.errors import SweepError as SweepError
    from cachesim.errors import SweepInterrupted as SweepInterrupted
    from cachesim.errors import TooLargeError as TooLargeError
    from cachesim.errors import TraceError as TraceError
    from cachesim.policies.plugin.custom import CustomPolicy as CustomPolicy
    from cachesim.policies.registry import PolicyDescription as PolicyDescription
    from cachesim.policies.registry import list_policies as list_policies
    from cachesim.sweep.replay import replay as replay
    from cachesim.trace.conversion import convert as convert
    from cachesim.trace.reading import read_trace as read_trace
    from cachesim.trace.synthetic.generators import generate as generate
    from cachesim.trace.synthetic.prefer import prefer as prefer
    from cachesim.trace.trace import Trace as Trace

else:
    # Loaded on first use, so that `import cachesim` does not pay for numpy, pyarrow or pandas.
    _NAMES = {
        "analysis.adversaries.games": ["adversary"],
        "analysis.advice": ["advise"],
        "analysis.advice_report": ["Advice"],
        "analysis.allocation": ["Allocation"],
        "analysis.comparison": ["compare", "summarise_comparison"],
        "analysis.curve": ["curve"],
        "analysis.explain": ["explain"],
        "analysis.info": ["info"],
        "analysis.loose": ["loose", "summarise_loose"],
        "analysis.plots.comparison": ["plot_comparison"],
        "analysis.plots.curve": ["plot_curve"],
        "analysis.plots.loose": ["plot_loose"],
        "analysis.plots.shares": ["plot_shares"],
        "analysis.plots.windows": ["plot_windows"],
        "analysis.report.report": ["report"],
        "analysis.tenants": ["Allocated", "allocate"],
        "analysis.tuning.result": ["Tuning"],
        "analysis.tuning.tune": ["tune"],
        "caches.async_delayed": ["AsyncDelayedCache", "WaitingStats"],
        "caches.cachetools_classes": ["RRCache", "TLRUCache", "TTLCache"],
        "caches.classes": [
            "ARCCache",
            "BalanceCache",
            "CARCache",
            "Clock2QPlusCache",
            "ClockCache",
            "CombineCache",
            "ConfCache",
            "ConfDefCache",
            "DefCache",
            "DelayedClockCache",
            "DelayedFIFOCache",
            "DelayedFWFCache",
            "DelayedLRUCache",
            "DelayedPolicyCache",
            "FIFOCache",
            "FWFCache",
            "GDSFCache",
            "GreedyDualCache",
            "HyperbolicCache",
            "LFUCache",
            "LHDCache",
            "LIRSCache",
            "LRUCache",
            "LRUKCache",
            "MRUCache",
            "MarkCache",
            "PrimalDualRandomCache",
            "RandomCache",
            "RentOrLoadCache",
            "S3FIFOCache",
            "SLRUCache",
            "SieveCache",
            "SlotLRUCache",
            "TwoQCache",
            "WTinyLFUCache",
        ],
        "caches.factory": ["make_cache"],
        "caches.keys": ["CallKey"],
        "caches.level_cache": ["MultiLevelCache"],
        "caches.mapping": ["CacheStats", "PolicyCache"],
        "caches.memoize.decorator": ["cached", "lru_cache"],
        "caches.memoize.functions": ["CacheInfo", "CachedFunction"],
        "capturing.capture": ["capture"],
        "errors": [
            "CachesimError",
            "OptionError",
            "PolicyError",
            "ServerError",
            "SweepError",
            "SweepInterrupted",
            "TooLargeError",
            "TraceError",
        ],
        "policies.plugin.custom": ["CustomPolicy"],
        "policies.registry": ["PolicyDescription", "list_policies"],
        "sweep.replay": ["replay"],
        "trace.conversion": ["convert"],
        "trace.reading": ["read_trace"],
        "trace.synthetic.generators": ["generate"],
        "trace.synthetic.prefer": ["prefer"],
        "trace.trace": ["Trace"],
    }
    _HOMES = {name: home for home, names in _NAMES.items() for name in names}
    _HEAVY = ("analysis", "capturing", "sweep", "trace")
    __all__ = sorted(_HOMES)

    class _Listed(str):
        """A name as `dir` gave it. Whoever asks for one is looking through the module.

        freezegun does so while `datetime` is patched, when importing pandas crashes Python.
        """

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'cachesim' has no attribute {name!r}")
        if type(name) is _Listed and _HOMES[name].startswith(_HEAVY):
            from cachesim.lazy import Unloaded

            return Unloaded(str(name))
        value = globals()[str(name)] = getattr(import_module(f"cachesim.{_HOMES[name]}"), name)
        return value

    def __dir__():
        return [*map(_Listed, __all__), "__version__"]
