"""What a user's policy is made of, as far as that can be told, so that a change is noticed."""

import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from cachesim.policies.base import Policy

_PLAIN = (bool, int, float, complex, str, bytes, type(None))
_DEEPEST = 6  # in plain data


class Identity(NamedTuple):
    code: str  # of its methods, and of the user's functions and classes that they name
    values: str  # of the constants that they name, and of a policy's file


def plugin_of(policy: type[Policy]) -> type | None:
    return getattr(policy, "factory", None) or getattr(policy, "custom_class", None)


def identity_of(plugin: type) -> Identity:
    walk = _Walk(plugin)
    file = plugin.__module__ * plugin.__module__.startswith("_cachesim")  # named by its content
    return Identity(_digest(walk.code), _digest([file, walk.values]))


def modules_of(plugin: Any) -> set[str]:
    """The names of those that its parts come from."""
    return _Walk(plugin).modules


def is_users(module_name: str) -> bool:
    """Whether a module that has been imported is neither installed, nor Python's, nor ours."""
    module = sys.modules.get(module_name)
    if module is None or module_name.partition(".")[0] == "cachesim":
        return False
    own = getattr(module, "__dict__", {})  # some modules answer to any name
    place = own.get("__file__") or next(iter(own.get("__path__", ())), None)
    if place is None or module_name in ("__main__", "__mp_main__"):
        return module_name in ("__main__", "__mp_main__")
    installed = {"site-packages", "dist-packages"}.intersection(Path(place).parts)
    return not (installed or Path(place).is_relative_to(sysconfig.get_path("stdlib")))


class _Walk:
    def __init__(self, plugin: Any) -> None:
        self.code: list[object] = []
        self.values: list[object] = []
        self.modules: set[str] = set()
        self._seen: set[int] = set()
        bases = getattr(plugin, "__mro__", ())
        self._packages = {each.__module__.partition(".")[0] for each in bases}
        self._packages -= {"cachesim", *sys.stdlib_module_names}
        self._visit("", plugin, ())

    def _visit(self, name: str, thing: Any, names: tuple[str, ...]) -> None:
        """`names` are those that the code which led here uses."""
        if isinstance(thing, staticmethod | classmethod | property):
            thing = getattr(thing, "fget", None) or getattr(thing, "__func__", None)
        elif callable(thing) and not isinstance(thing, type | FunctionType):
            thing = inspect.getattr_static(thing, "__wrapped__", thing)
        if not isinstance(thing, type | FunctionType | ModuleType):
            self.values.append((name, _plain(thing)))
            if is_users(type(thing).__module__):
                self._visit(name, type(thing), ())
            return
        module = thing.__name__ if isinstance(thing, ModuleType) else str(thing.__module__)
        mark = hash((id(thing), names)) if isinstance(thing, ModuleType) else id(thing)
        if mark in self._seen:
            return
        self._seen.add(mark)
        if not (is_users(module) or module.partition(".")[0] in self._packages):
            self.code.append((name, thing.__name__))
            return
        self.modules.add(module)
        for part in self._parts(thing, names):
            self._visit(*part)

    def _parts(self, thing: Any, names: tuple[str, ...]) -> Iterator[tuple[str, Any, Any]]:
        if isinstance(thing, type):
            yield from (("", base, ()) for base in thing.__bases__)
            for name, part in sorted(vars(thing).items()):
                if not name.startswith("__") or callable(part):
                    yield name, part, ()
            return
        if isinstance(thing, FunctionType):
            codes = list(_nested(thing.__code__))
            names = tuple(name for code in codes for name in code.co_names)
            self.code += [(x.co_name, x.co_code, x.co_names, _plain(x.co_consts)) for x in codes]
            self.values.append(_plain([thing.__defaults__, thing.__kwdefaults__]))
            for name, cell in zip(codes[0].co_freevars, thing.__closure__ or (), strict=True):
                try:
                    yield name, cell.cell_contents, names
                except ValueError:  # it is empty
                    continue
        scope = thing.__globals__ if isinstance(thing, FunctionType) else vars(thing)
        yield from ((name, scope[name], names) for name in dict.fromkeys(names) if name in scope)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _plain(value: Any, depth: int = 0) -> object:
    """The same in every process, so without addresses or the order of sets."""
    if type(value) in _PLAIN:
        return hex(value) if type(value) is int else repr(value)
    if type(value) not in (tuple, list, set, frozenset, dict) or depth > _DEEPEST:
        return None
    items = list(value.items() if type(value) is dict else value)
    parts = [_plain(each, depth + 1) for each in items]
    return sorted(parts, key=repr) if isinstance(value, set | frozenset) else parts


def _digest(parts: list[object]) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]
