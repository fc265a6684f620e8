"""A call as a cache's key."""

from collections.abc import Iterator
from typing import Any

from cachesim.caches.intrinsics import Names, Values

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import (
        address_at,
        address_of,
        borrowed,
        item,
        items_of,
        known_hash,
        surely_matches,
    )

# C wraps at 64 bits by itself; the mask is for plain Python.
MASK = 0xFFFFFFFFFFFFFFFF
MULTIPLIER = 0x9E3779B97F4A7C15
NO_HASH = -1  # Python never gives this one

# A key's kind is a sum of these.
TYPED = 1  # equal arguments of different types make different keys
OF_INSTANCE = 2  # the first argument is known by its identity
CUSTOM = 4  # the only argument is what `key=` returned
PLAIN = 8  # and the key equals that


class Keywords:
    """Parts positional from keyword arguments in a stored key. Pickled caches name it."""

    __module__ = "cachesim.caches.calls"


class StandIn:
    """Takes the place of `self` in a key, so that the cache keeps no instance alive."""

    address: int  # of the instance; 0 once it is gone
    watcher: Any  # a weak reference to it

    def __reduce__(self) -> tuple[Any, ...]:
        return object, ()  # a pickled or copied one matches no instance


class CallKey:
    """What `cached` stores a result under, and hands to hooks unless it was given `key=`.

    It has the `function`, its `args` and its `kwargs`, and can be indexed and unpacked as `args`.
    """

    function: Any
    hashed: int
    kind: int
    total: int  # of the arguments
    names: Names  # of the last ones
    # Most calls have few arguments, and are spared a tuple.
    first: Any
    second: Any
    rest: Values

    @property
    def args(self) -> Values:
        """The positional arguments. A method's instance is None once it has been collected."""
        parts = self.parts()[: self.total - len(self.names or ())]
        return (self.first.watcher(), *parts[1:]) if self.kind & OF_INSTANCE else parts

    @property
    def kwargs(self) -> dict[str, Any]:
        """The keyword arguments."""
        names = self.names or ()
        return dict(zip(names, self.parts()[self.total - len(names) :], strict=True))

    def __len__(self) -> int:
        return len(self.args)

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, position: Any) -> Any:
        return tuple.__getitem__(self.args, position)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.args)

    def __hash__(self) -> int:
        if self.hashed == NO_HASH:
            parts = self.parts()
            self.hashed = hash_call(
                self.function, items_of(parts), self.total, self.names, self.kind
            )
        return self.hashed

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CallKey):
            return bool(self.kind & PLAIN and (self.first is other or self.first == other))
        return self._equals(other)

    def __reduce__(self) -> tuple[Any, ...]:
        from cachesim.caches.calls import call_key

        return call_key, (self.function, flattened(self))

    def __repr__(self) -> str:
        keywords = f" and {self.kwargs!r}" if self.names else ""
        return f"<call of {self.function!r} with {self.args!r}{keywords}>"

    def parts(self) -> Values:
        return (self.first, self.second, *self.rest)[: self.total]

    def matches(
        self, function: Any, arguments: Values, total: int, names: Names, kind: int
    ) -> bool:
        if self.function is not function or self.total != total or self.kind != kind:
            return False
        if self.names is not names and self.names != names:
            return False
        if kind & OF_INSTANCE:
            if cython.cast(StandIn, self.first).address != address_at(borrowed(arguments, 0)):
                return False
        elif total > 0 and not (
            surely_matches(self.first, borrowed(arguments, 0))
            or _same(self.first, item(arguments, 0), kind)
        ):
            return False
        if total > 1 and not (
            surely_matches(self.second, borrowed(arguments, 1))
            or _same(self.second, item(arguments, 1), kind)
        ):
            return False
        return total < 3 or self._rest_matches(arguments)

    def _rest_matches(self, arguments: Values) -> bool:
        for position in range(2, self.total):
            if not _same(self.rest[position - 2], item(arguments, position), self.kind):
                return False
        return True

    def _equals(self, other: "CallKey") -> bool:
        if self.function is not other.function or self.total != other.total:
            return False
        if self.kind != other.kind or self.names != other.names:
            return False
        if not (
            _same(self.first, other.first, self.kind)
            and _same(self.second, other.second, self.kind)
        ):
            return False
        if self.total < 3:
            return True
        parts = other.parts()
        return self._rest_matches(items_of(parts))


def _same(stored: Any, given: Any, kind: int) -> bool:
    if stored is given:
        return True
    return (not kind & TYPED or type(stored) is type(given)) and bool(stored == given)


def hash_call(function: Any, arguments: Values, total: int, names: Names, kind: int) -> int:
    if kind & PLAIN:
        return _hash_part(function, arguments, total, names, 0)
    mixed = address_of(function)
    if kind & OF_INSTANCE:
        mixed = _mix(mixed, address_at(borrowed(arguments, 0)))
    for position in range(1 if kind & OF_INSTANCE else 0, total):
        hashed = known_hash(borrowed(arguments, position))
        if hashed == NO_HASH:
            hashed = _hash_part(function, arguments, total, names, position)
        mixed = _mix(mixed, hashed)
    if names is not None:
        for name in names:
            mixed = _mix(mixed, hash(name))
    return mixed >> 3  # so that `hash` returns it as it is


def _hash_part(function: Any, arguments: Values, total: int, names: Names, position: int) -> int:
    part = item(arguments, position)
    try:
        return hash(part)
    except TypeError as error:
        if not hasattr(function, "_explain_unhashable"):
            raise
        named = position - total + len(names or ())
        which = position if names is None or named < 0 else names[named]
        raise TypeError(function._explain_unhashable(which, part, error)) from error


def _mix(mixed: int, hashed: int) -> int:
    mixed = ((mixed ^ (hashed & MASK)) * MULTIPLIER) & MASK
    return mixed ^ (mixed >> 32)


def new_key(function: Any, arguments: Values, total: int, names: Names, kind: int) -> CallKey:
    """With `OF_INSTANCE`, the caller puts in the hash and the stand-in."""
    key = CallKey.__new__(CallKey)
    key.function, key.hashed, key.kind, key.total, key.names = function, NO_HASH, kind, total, names
    key.first = item(arguments, 0) if total > 0 else None
    key.second = item(arguments, 1) if total > 1 else None
    key.rest = packed(arguments, 2, total) if total > 2 else ()
    return key


def packed(arguments: Values, first: int, total: int) -> Values:
    return tuple([item(arguments, at) for at in range(first, total)])


def flattened(key: CallKey) -> Values:
    """The arguments as pickles and recordings have them."""
    parts, names = key.parts(), key.names
    if names is None:
        return parts
    count = key.total - len(names)
    return (*parts[:count], Keywords, *zip(names, parts[count:], strict=True))


def unflattened(function: Any, flat: Values) -> CallKey:
    """Nothing is hashed yet, since a pickle's arguments may still be half made."""
    for count, part in enumerate(flat):
        if part is Keywords:
            names, values = zip(*flat[count + 1 :], strict=True)
            parts = flat[:count] + values
            return new_key(function, items_of(parts), len(parts), names, 0)
    return new_key(function, items_of(flat), len(flat), None, 0)


def for_hooks(key: Any) -> Any:
    """What `key=` returned, if that is what the key is."""
    if type(key) is CallKey and cython.cast(CallKey, key).kind & CUSTOM:
        return cython.cast(CallKey, key).first
    return key
