"""Show the keywords of `**options: Unpack[...]` to `help`, notebooks and `inspect`."""

from collections.abc import Callable
from types import NoneType
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, Unpack, get_args, get_origin

if TYPE_CHECKING:
    from inspect import Signature

F = TypeVar("F", bound=Callable[..., Any])


def spelled_out(function: F) -> F:
    function.__signature__ = _signature(function)  # type: ignore[attr-defined]
    return function


class SpelledOutInit:
    """A class's `__signature__`. It is made when asked for, to keep the import of a cache quick."""

    def __get__(self, instance: object, owner: type[Any]) -> "Signature | None":
        init = owner.__init__
        ours = str(getattr(init, "__module__", None)).startswith("cachesim.")
        if not ours or get_origin(init.__annotations__.get("options")) is not Unpack:
            return None  # `inspect` then reads the signature as it is written
        signature = _signature(init)
        return signature.replace(parameters=list(signature.parameters.values())[1:])


def _signature(function: Callable[..., Any]) -> "Signature":
    """A keyword's default is None, unless it is declared as `Annotated[type, default]`."""
    import inspect

    signature = inspect.signature(function)
    *written, options = signature.parameters.values()
    (keywords,) = get_args(options.annotation)
    taken = {each.name for each in written}
    for name, kind in (get_origin(keywords) or keywords).__annotations__.items():
        kind, default = get_args(kind) if get_origin(kind) is Annotated else (kind, None)
        assert default is not None or kind is Any or NoneType in get_args(kind), name
        if name not in taken:
            written.append(
                inspect.Parameter(name, options.KEYWORD_ONLY, default=default, annotation=kind)
            )
    return signature.replace(parameters=written)
