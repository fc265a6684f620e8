"""Run cachetools' own tests on our classes, and CPython's for `functools.lru_cache` on ours.

    make compatibility

cachetools' tests come from the source archive of the version that is installed, which pip fetches
into a temporary folder. CPython's come from its `test` package.
"""

import functools
import importlib
import subprocess
import sys
import tarfile
import tempfile
import types
import unittest
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cachetools

import cachesim

CLASSES = ("FIFOCache", "LFUCache", "LRUCache", "RRCache", "TLRUCache", "TTLCache")


def fetch_cachetools(folder: Path) -> Path:
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check"]
    source = ["--no-deps", "--no-binary", "cachetools", f"cachetools=={cachetools.__version__}"]
    subprocess.run([*download, "--dest", str(folder), *source], check=True)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    return next(path for path in folder.iterdir() if path.is_dir())


def cachetools_tests(source: Path) -> unittest.TestSuite:
    """They import a module that has our classes and its decorators. `Cache` is our `FIFOCache`."""

    class AnyCache(type(cachesim.FIFOCache)):  # type: ignore[misc]
        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, cachesim.PolicyCache)

    class Cache(cachesim.FIFOCache[Any, Any], metaclass=AnyCache):
        __class_getitem__ = classmethod(types.GenericAlias)  # type: ignore[var-annotated]

    Cache.__module__, Cache.__qualname__ = "cachetools", "Cache"  # for pickle
    stand_in = types.ModuleType("cachetools")
    vars(stand_in).update(vars(cachetools), Cache=Cache)
    vars(stand_in).update({name: getattr(cachesim, name) for name in CLASSES})
    sys.modules["cachetools"] = stand_in
    return unittest.TestLoader().discover(str(source / "tests"), top_level_dir=str(source))


# CPython's tests pickle these three by name.
@cachesim.lru_cache()
def cached_func(x: int, y: int) -> int:
    return 3 * x + y


class Methods:
    @cachesim.lru_cache()
    def cached_meth(self, x: int, y: int) -> int:
        return 3 * x + y

    @staticmethod
    @cachesim.lru_cache()
    def cached_staticmeth(x: int, y: int) -> int:
        return 3 * x + y


def functools_tests() -> unittest.TestSuite:
    try:
        theirs = importlib.import_module("test.test_functools").TestLRU
    except ImportError:
        raise SystemExit(
            "This Python has no test package. On Debian, install libpython3-testsuite."
        ) from None
    module = types.SimpleNamespace(**vars(functools) | {"lru_cache": cachesim.lru_cache})
    own = {"module": module, "cached_func": (cached_func,)}
    case = type("TestLRU", (Methods, theirs, unittest.TestCase), own)
    return unittest.TestLoader().loadTestsFromTestCase(case)


def failures(name: str, suite: unittest.TestSuite) -> Iterator[str]:
    result = unittest.TestResult()
    suite.run(result)
    failed = {
        getattr(test, "test_case", test).id(): why for test, why in result.failures + result.errors
    }
    passed = result.testsRun - len(failed) - len(result.skipped)
    print(f"{name}: {passed} of {result.testsRun} pass, {len(result.skipped)} skipped")
    if not passed:
        yield f"{name}: no test passed"
    yield from (f"{test}\n{why}" for test, why in failed.items())


def main() -> None:
    python = ".".join(map(str, sys.version_info[:3]))
    failed = list(failures(f"CPython {python}", functools_tests()))
    with tempfile.TemporaryDirectory() as folder:
        suite = cachetools_tests(fetch_cachetools(Path(folder)))
        failed += failures(f"cachetools {cachetools.__version__}", suite)
    if failed:
        raise SystemExit("\n".join(failed))


if __name__ == "__main__":
    main()
