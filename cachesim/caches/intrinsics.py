"""Plain-Python stand-ins for the C macros in intrinsics.pxd.

Arguments are passed as in Python's vectorcall protocol: one array of all the values, how many are
positional, and the names of the rest. Compiled, that is the caller's own array, so a hit allocates
nothing. Uncompiled, it is a tuple.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

Values: TypeAlias = tuple[Any, ...]
Names: TypeAlias = tuple[str, ...] | None  # never empty


def item(arguments: Values, position: int) -> Any:
    return arguments[position]


# These skip the checks and reference counting that Cython would add to a subscript.
borrowed = item


def value_at(values: list[Any], at: int) -> Any:
    return values[at]


borrowed_at = value_at


def is_at(values: list[Any], at: int, value: object) -> bool:
    return values[at] is value


def is_entry(names: dict[str, Any], at: int, name: str, value: object) -> bool:
    """It looks only at a position in the dict's order, so it may be wrongly false."""
    return names.get(name) is value


def fetch_early(value: object) -> None:
    """Start bringing an object into the processor's cache."""


def put_at(values: list[Any], at: int, value: object) -> None:
    """Dropping what was there must run no code."""
    values[at] = value


def exchange(values: list[Any], at: int, value: object) -> Any:
    old, values[at] = values[at], value
    return old


def known_hash(value: object) -> int:
    """That of most ints, or of a str that has been hashed; else -1."""
    return -1


hash_of = hash


def surely_equal(one: object, other: object) -> bool:
    """It runs no code. So it may be false for equal values, but not for such ints, or strs."""
    return one is other


surely_matches = surely_equal


def items_of(arguments: Values) -> Values:
    """The tuple must outlive the result."""
    return arguments


def address_of(value: object) -> int:
    return id(value)


address_at = address_of


def takes_weak_references(value: object) -> bool:
    return type(value).__weakrefoffset__ != 0


def may_be_awaited(value: object) -> bool:
    return hasattr(type(value), "__await__")


def call_with(function: Callable[..., Any], arguments: Values, count: int, names: Names) -> Any:
    return function(*arguments[:count], **dict(zip(names or (), arguments[count:], strict=True)))


def fly(
    flight: Any, function: Callable[..., Any], arguments: Values, count: int, names: Names
) -> Any:
    """`call_with`, and tell the flight of any error. Compiled, `except` would take much C stack."""
    try:
        return call_with(function, arguments, count, names)
    except BaseException as error:
        flight.crash = error
        raise


pass_on = call_with  # with the count and names as vectorcall gave them


def names_of(names: Names) -> Names:
    """From vectorcall's, which may be null or empty."""
    return names or None


def count_of(flagged: int) -> int:
    """From vectorcall's, which carries a flag."""
    return flagged


def call_directly(cls: type, is_method: bool) -> None:
    """Have Python call instances through their `set_entry`, and if `is_method`, without binding."""


def set_entry(field: object, entry: object) -> None:
    """Keep a vectorcall function in the first field of a class that has no C methods."""
