# cython: nonecheck=True
"""The parts of a cached function, and of one bound to an instance, that Python calls."""

from types import MethodType
from typing import Any

from cachesim.caches.intrinsics import Names, Values
from cachesim.caches.memoize.calls import Calls
from cachesim.caches.store.flights import Flight

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import (
        borrowed_at,
        call_directly,
        count_of,
        fly,
        items_of,
        names_of,
        pass_on,
        set_entry,
    )


class FunctionCore:
    """The part of `CachedFunction` that must be quick."""

    _entry: object

    def __init__(self, calls: Calls, bound_type: type["MethodCore"]) -> None:
        self._calls = calls
        self._bound_type = bound_type
        if cython.compiled:
            set_entry(self._entry, _enter_function)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        values = (*arguments, *keywords.values())
        names = [tuple(keywords)]
        return _enter_function(self, items_of(values), len(arguments), borrowed_at(names, 0))

    def __get__(self, instance: Any, owner: Any) -> Any:
        return self if instance is None else self._bound_type(self, instance)


class MethodCore:
    """The part of a bound `CachedFunction` that must be quick."""

    _entry: object

    def __init__(self, function: Any, instance: Any) -> None:
        self.__func__ = function
        self.__self__ = instance
        self._method = MethodType(function, instance)
        if cython.compiled:
            set_entry(self._entry, _enter_method)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self._method(*arguments, **keywords)


def _enter_function(function: FunctionCore, arguments: Values, flagged: int, given: Names) -> Any:
    """Nothing else of ours is on the C stack while the function runs."""
    calls = function._calls  # a reference of our own, in case `__init__` is called again
    count, names = count_of(flagged), names_of(given)
    found = calls.look(arguments, count, names)
    if type(found) is not Flight:
        return found
    value = fly(found, calls.function, arguments, count, names)
    return calls.land(cython.cast(Flight, found), value, arguments, count, names)


def _enter_method(bound: MethodCore, arguments: Values, flagged: int, names: Names) -> Any:
    method = bound._method
    return pass_on(method, arguments, flagged, names)


def speed_up(cls: type) -> None:
    """For our own subclasses of these two. A user's may override `__call__`, so goes through it."""
    call_directly(cls, issubclass(cls, FunctionCore))
