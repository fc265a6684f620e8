"""Pausing the garbage collector within a change; see `atomic.py`.

A `with` statement would not do, since entering one allocates.
"""

import gc


def pause_collector() -> bool:
    """Returns what `resume_collector` needs."""
    collecting = gc.isenabled()
    gc.disable()
    return collecting


def resume_collector(collecting: bool) -> None:
    if collecting:
        gc.enable()
