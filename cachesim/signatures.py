"""Show the keywords of `**options: Unpack[...]` to `help`, notebooks and `inspect`."""

import inspect
from collections.abc import Callable
from types import NoneType
from typing import Annotated, Any, TypeVar, get_args, get_origin

F = TypeVar("F", bound=Callable[..., Any])


def spelled_out(function: F) -> F:
    """A keyword's default is None, unless it is declared as `Annotated[type, default]`."""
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
    function.__signature__ = signature.replace(parameters=written)  # type: ignore[attr-defined]
    return function
