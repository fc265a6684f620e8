"""Lets annotations name pandas without importing it, and still resolve when asked to."""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Pandas:
    def __getattr__(self, name: str) -> Any:
        if name != "DataFrame":  # tools that look through modules ask for all sorts
            raise AttributeError(name)
        return import_module("pandas").DataFrame


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Pandas()

__all__ = ["pd"]
