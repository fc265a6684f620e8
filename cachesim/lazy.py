"""Stand-ins for what is slow to import, which load it only if they are really used."""

from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING, Any


class Unloaded:
    """One of our public names, as tools that look through the module get it."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattribute__(self, attribute: str) -> Any:
        name = object.__getattribute__(self, "_name")
        if attribute == "__class__":  # which `isinstance` asks for, and so `help`
            return Unloaded if name[0].isupper() else FunctionType
        if attribute in ("__name__", "__qualname__"):
            return name
        if attribute == "__reduce_ex__":
            return lambda _: (_named, (name,))
        if attribute == "__bases__":  # `issubclass` asks
            raise AttributeError(attribute)
        return getattr(_loaded(self), attribute)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return _loaded(self)(*arguments, **keywords)

    def __instancecheck__(self, instance: object) -> bool:
        return isinstance(instance, _loaded(self))

    def __repr__(self) -> str:
        return f"<cachesim.{self.__name__}, loaded on first use>"


def _loaded(stand_in: Unloaded) -> Any:
    return _named(stand_in.__name__)


def _named(name: str) -> Any:
    return getattr(import_module("cachesim"), name)


class _Module:
    """Also lets annotations name what is in a module, and still resolve when asked to."""

    def __init__(self, module: str, *names: str) -> None:
        self._module, self._names = module, names

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._names:  # tools ask for all sorts
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import pandas as pd
    import pyarrow.parquet as pq
else:
    pd = _Module("pandas", "DataFrame")
    pq = _Module("pyarrow.parquet", "ParquetFile", "ParquetWriter", "read_metadata")

__all__ = ["pd", "pq"]
