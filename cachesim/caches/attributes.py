"""Properties whose names cachetools leaves free, so that its users' subclasses may have them."""

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

T = TypeVar("T")


class overridable(Generic[T]):  # noqa: N801
    """Read-only on our own classes. A user's subclass may set it, and then reads its own value."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self.read, self.name, self.__doc__ = read, read.__name__, read.__doc__

    @overload
    def __get__(self, cache: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, cache: object, owner: type | None = None) -> T: ...
    def __get__(self, cache: object, owner: type | None = None) -> Any:
        if cache is None:
            return self
        own = vars(cache)
        return own[self.name] if self.name in own else self.read(cache)

    def __set__(self, cache: object, value: Any) -> None:
        if type(cache).__module__.startswith("cachesim."):
            raise AttributeError(f"{self.name} of a {type(cache).__name__} cannot be set")
        vars(cache)[self.name] = value

    def __delete__(self, cache: object) -> None:
        if vars(cache).pop(self.name, self) is self:
            raise AttributeError(self.name)
