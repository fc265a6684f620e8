"""Checks and calls the functions that users hand to a cache."""

from collections.abc import Coroutine
from functools import partial
from typing import Any

_CO_COROUTINE = 0x80  # as in `inspect`, which is slow to import
_tasks: set[Any] = set()  # asyncio keeps only weak references


def is_async(function: Any) -> bool:
    """Whether it is sure to return a coroutine. A wrapper around an `async def` is not."""
    while isinstance(function, partial):
        function = function.func
    for each in (function, type(function).__call__):
        flags = getattr(getattr(each, "__code__", None), "co_flags", 0)
        if isinstance(flags, int) and flags & _CO_COROUTINE:
            return True
    return False


def check_hook(name: str, hook: object, *, may_be_async: bool = False) -> None:
    if not callable(hook):
        raise TypeError(f"{name} must be callable, not {hook!r}")
    if not may_be_async and is_async(hook):
        raise TypeError(f"{name} cannot be an async def: the cache needs its answer at once")


def refuse_coroutine(result: object, why: str) -> None:
    """It can be awaited only once, so it is no use as a key or a value."""
    if isinstance(result, Coroutine):
        result.close()
        raise TypeError(why)


def start(result: object, name: str) -> Any:
    """If a hook returned a coroutine, run that as a task, and return the task."""
    if not isinstance(result, Coroutine):
        return None
    import asyncio

    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        loop = None
    if loop is None:
        refuse_coroutine(result, f"{name} is async, and no asyncio loop runs in this thread")
        return None
    task = loop.create_task(result)
    _tasks.add(task)
    task.add_done_callback(partial(_finished, name))
    return task


def _finished(name: str, task: Any) -> None:
    _tasks.discard(task)
    if not task.cancelled() and task.exception() is not None:
        report(task.get_loop(), name, task.exception())


def report(loop: Any, name: str, error: BaseException) -> None:
    """For when no caller is at hand to receive the error."""
    loop.call_exception_handler({"message": f"{name} failed", "exception": error})
