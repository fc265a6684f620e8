"""What the decorator needs to know of a function's signature."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

_BY_NAME = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY


class Rearranged(NamedTuple):
    """A call's keywords in another order, and where each was."""

    names: tuple[str, ...]
    positions: list[int]


class Parameters:
    """The signature is read when it is first needed, since that is slow."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def positional(self) -> list[str]:
        return [each.name for each in self._all if each.kind < each.VAR_POSITIONAL]

    @cached_property
    def takes_any(self) -> bool:
        """Whether it has `**kwargs`, and so can see the order of keywords."""
        return any(each.kind is each.VAR_KEYWORD for each in self._all)

    def arrange(self, names: tuple[str, ...]) -> Rearranged | None:
        """Sorted, but for those that `**kwargs` takes. None if that is how they are."""
        order = sorted(range(len(names)), key=names.__getitem__)
        if self.takes_any:
            named = {each.name for each in self._all if each.kind in _BY_NAME}
            # They swap only among themselves, so a call that is sorted stays as it is.
            extra = iter([at for at, name in enumerate(names) if name not in named])
            order = [at if names[at] in named else next(extra) for at in order]
        arranged = tuple(names[at] for at in order)
        return None if arranged == names else Rearranged(arranged, order)

    @cached_property
    def _all(self) -> list[inspect.Parameter]:
        try:
            return list(inspect.signature(self._function).parameters.values())
        except ValueError:  # some built-ins have no signature
            return [inspect.Parameter("kwargs", inspect.Parameter.VAR_KEYWORD)]
