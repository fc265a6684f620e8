"""A cached method of one instance."""

from copy import deepcopy
from types import MethodType
from typing import Any

from cachesim.caches.memoize.callables import MethodCore, speed_up


class BoundMethod(MethodCore):
    """It passes for Python's own kind, which would not bind the two methods below."""

    def cache_invalidate(self, /, *arguments: Any, **keywords: Any) -> bool:
        return bool(self.__func__.cache_invalidate(self.__self__, *arguments, **keywords))

    def cache_key(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.__func__.cache_key(self.__self__, *arguments, **keywords)

    def __getattribute__(self, name: str) -> Any:
        if name == "__class__":
            return MethodType
        if name == "__wrapped__":
            return MethodType(self.__func__.__wrapped__, self.__self__)
        if name not in ("__doc__", "__module__", "__dict__", "__annotations__"):
            try:
                return object.__getattribute__(self, name)
            except AttributeError:
                if name == "__func__":
                    raise
        return getattr(self.__func__, name)

    def __dir__(self) -> list[str]:
        return [*dir(self.__func__), "__func__", "__self__"]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MethodType):
            return NotImplemented
        return self.__func__ is other.__func__ and self.__self__ is other.__self__

    def __hash__(self) -> int:
        return hash(MethodType(self.__func__, self.__self__))

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.__self__, self.__func__.__name__)

    def __copy__(self) -> "BoundMethod":
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> "BoundMethod":
        return BoundMethod(self.__func__, deepcopy(self.__self__, memo))

    def __repr__(self) -> str:
        return repr(MethodType(self.__func__, self.__self__))


speed_up(BoundMethod)
