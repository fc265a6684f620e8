"""A spec on its way to other processes, with the source of the user's own policies."""

import ast
import importlib.util
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import lru_cache
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any, NamedTuple

from cachesim.errors import OptionError, WorkerError
from cachesim.notes import log
from cachesim.policies.plugin import identity, loader
from cachesim.policies.spec import Choice
from cachesim.sweep.options import SweepSpec, identities_in

_importing = threading.Lock()


class Module(NamedTuple):
    name: str
    path: str  # on the client
    source: bytes
    is_package: bool


class Parcel(NamedTuple):
    """Plain data. A worker opens it within a task, where a failure is only that task's."""

    pickled: bytes
    modules: tuple[Module, ...]
    python: tuple[int, ...]

    @property
    def folders(self) -> list[str]:
        """Of policies' files, whose neighbours a worker may see although they were not sent."""
        files = (each for each in self.modules if each.name == loader.module_name(each.source))
        return [str(Path(each.path).parent) for each in files]

    @classmethod
    def of(cls, spec: SweepSpec, dumps: Callable[[Any], bytes]) -> "Parcel":
        modules: dict[str, Module] = {}
        sent = copy(spec)
        sent.identities = spec.identities
        sent.choices = spec.choices and [_portable(each, modules) for each in spec.choices]
        try:
            pickled = dumps(sent)
        except (pickle.PickleError, TypeError, AttributeError) as error:
            raise OptionError(
                f"a policy cannot be sent to the workers ({error}). Put it in a file, and name it "
                "as my_file.py:MyPolicy."
            ) from error
        return cls(pickled, tuple(modules.values()), sys.version_info[:2])


@lru_cache(2)
def opened(parcel: Parcel) -> SweepSpec:
    """With the worker's own modules if they are the client's, and else with those sent."""
    with _importing:
        with suppress(Exception):  # the second try will say what is wrong
            spec, here = _load(parcel, [each for each in parcel.modules if not _is_here(each)])
            if here == spec.identities:
                return spec
        try:  # it may have imported them before they were edited
            spec, here = _load(parcel, list(parcel.modules))
        except Exception as error:
            raise WorkerError(
                f"a worker cannot load a policy ({type(error).__name__}: {error}). Install there "
                "what the policy needs."
            ) from None
    for label, own in here.items():
        if parcel.python == sys.version_info[:2] and own.code != spec.identities[label].code:
            log.warning("A worker's code for %s differs from what is loaded here.", label)
            spec.identities[label] = own
    return spec


def _load(parcel: Parcel, sent: list[Module]) -> tuple[SweepSpec, dict[str, identity.Identity]]:
    """The modules are there only meanwhile, so that other sweeps may bring other versions."""
    before = {each.name: sys.modules.get(each.name) for each in parcel.modules}
    finder, path = _Finder(sent), sys.path[:]
    for each in sent:
        sys.modules.pop(each.name, None)
    sys.meta_path.insert(0, finder)
    sys.path += parcel.folders
    try:
        spec: SweepSpec = pickle.loads(parcel.pickled)
        return spec, identities_in(spec.choices)
    finally:
        sys.path[:] = path
        sys.meta_path.remove(finder)
        for name, module in before.items():
            sys.modules.pop(name, None)
            sys.modules.update({name: module} if module else {})


def _portable(choice: Choice, modules: dict[str, Module]) -> Choice:
    """Adds what it needs to `modules`. A policy's file becomes one of them."""
    if (plugin := identity.plugin_of(choice.policy)) is None:
        return choice
    named = isinstance(choice.spec, str) and loader.IMPORT_SPEC.fullmatch(choice.spec)
    if named and named[1].endswith(".py"):
        source = Path(named[1]).read_bytes()
        _add(module := Module(loader.module_name(source), named[1], source, False), modules)
        choice = choice._replace(spec=module.name + named.string[named.end(1) :])
    elif named:
        _add_imported(named[1], modules)
    for part in (plugin, *choice.parameters.values()):
        for name in sorted(identity.modules_of(part)):
            _add_imported(name, modules)
    return choice


def _add_imported(name: str, modules: dict[str, Module]) -> None:
    if name in modules or name == "__main__" or not identity.is_users(name):
        return
    own = vars(sys.modules[name])
    folder = next(iter(own.get("__path__", ())), None)
    path = Path(own.get("__file__") or f"{folder}/__init__.py")
    if path.suffix == ".py" and (path.is_file() or folder):
        source = path.read_bytes() if path.is_file() else b""  # a package need have no file
        _add(Module(name, str(path), source, folder is not None), modules)


def _add(module: Module, modules: dict[str, Module]) -> None:
    """And its package, and the user's modules that it imports."""
    modules[module.name] = module
    package = module.name if module.is_package else module.name.rpartition(".")[0]
    names = [module.name.rpartition(".")[0]]
    with suppress(SyntaxError, ImportError):  # edited since it was imported
        for node in ast.walk(ast.parse(module.source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    for name in names:
        _add_imported(name, modules)


def _is_here(module: Module) -> bool:
    with suppress(ImportError, OSError):
        loaded = sys.modules.get(module.name)
        found = None if loaded else importlib.util.find_spec(module.name)
        path = getattr(loaded, "__file__", None) or (found and found.origin)
        return Path(path).read_bytes() == module.source if path else bool(loaded or found)
    return False


class _Finder(MetaPathFinder):
    def __init__(self, modules: list[Module]) -> None:
        self._modules = {each.name: each for each in modules}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self._modules:
            return None
        return importlib.util.spec_from_loader(name, _Loader(self._modules[name]))


class _Loader(SourceLoader):
    def __init__(self, module: Module) -> None:
        self._module = module

    def get_filename(self, name: str) -> str:
        return self._module.path

    def get_data(self, path: str) -> bytes:
        return self._module.source
