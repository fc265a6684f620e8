"""The shape of the package: its public names, and which way its imports point."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import cachesim

ROOT = Path(cachesim.__file__).parent
# From the bottom up. A layer may import only earlier ones, and not those on its own line.
LAYERS = [
    {"flags", "lazy", "locks", "signatures", "structures", "text"},
    {"errors", "notes", "tasks"},
    {"files", "memory", "options"},
    {"units"},
    {"policies", "trace"},
    {"engine", "caches"},
    {"optimal"},
    {"models"},
    {"sweep", "capturing"},
    {"analysis"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def layers_used(source):
    """However the import is written. A public name stands for the layer that it comes from."""
    source = re.sub(r"\bcimport\b", "import", source)
    names = set(re.findall(r"\bcachesim\.(\w+)(?=[\w.]* import|[\w.]*\()", source))
    names |= set(re.findall(r"\bimport cachesim\.(\w+)", source))
    for listed in re.findall(r"from cachesim import (\([^)]*\)|.*)", source):
        names |= set(re.findall(r"(?<!as )\b(?!as\b)\w+", listed))
    assert not re.search(r"^\s*from \.", source, re.MULTILINE), "write imports in full"
    return {cachesim._HOMES.get(name, name).partition(".")[0] for name in names}


def test_every_kind_of_import_is_seen():
    source = """
from cachesim import (cli, replay as run)
from cachesim.tasks import Task
from cachesim.engine.simulation cimport Simulation
import cachesim.models.base
cachesim.advise(trace)
"""
    assert layers_used(source) == {"cli", "sweep", "tasks", "engine", "models", "analysis"}


def test_imports_point_one_way():
    sources = [path for kind in ("*.py", "*.pxd") for path in ROOT.rglob(kind)]
    sources.remove(ROOT / "__init__.py")
    layer_of = {path: path.relative_to(ROOT).parts[0].removesuffix(".py") for path in sources}
    assert set(layer_of.values()) == HEIGHT.keys()
    for path, layer in layer_of.items():
        code = re.sub(r'(?s)""".*?"""|"[^"\n]*"', "", path.read_text(encoding="utf-8"))
        upward = {used for used in layers_used(code) - {layer} if HEIGHT[used] >= HEIGHT[layer]}
        assert not upward, path


def test_type_checkers_see_the_same_public_names():
    source = (ROOT / "__init__.py").read_text()
    typed = re.findall(r"import (\w+) as \1\n", source) + re.findall(r"class ([A-Z]\w+)\(", source)
    assert sorted(typed) == sorted(cachesim.__all__)
    assert all(getattr(cachesim, name).__doc__ for name in typed)


@pytest.mark.parametrize(
    "code",
    [
        "import cachesim.cli",
        "import cachesim; cachesim.cached(cachesim.GreedyDualCache(9))(abs)(1)",
    ],
)
def test_heavy_libraries_load_only_when_needed(code):
    heavy = "{'numpy', 'pandas', 'pyarrow', 'matplotlib', 'rich'}"
    script = f"{code}\nimport sys\nprint({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_first_cache_loads_nothing_slow():
    slow = "{'inspect', 'datetime', 'decimal'}"
    script = f"import sys, cachesim\ncachesim.S3FIFOCache(9)\nprint({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


LOOKING = """
import inspect, pickle, sys, cachesim
found = dict(inspect.getmembers(cachesim))
assert set(cachesim.__all__) <= set(found)
assert dict(inspect.getmembers(cachesim, inspect.isclass))["LRUCache"] is cachesim.LRUCache
assert "replay" in dict(inspect.getmembers(cachesim, inspect.isfunction))
assert not {"numpy", "pandas", "pyarrow", "matplotlib", "rich"} & set(sys.modules)
assert found["replay"]([1, 2, 1], "lru", 2).faults[0] == 2
assert isinstance(found["read_trace"]([1]), found["Trace"])
assert pickle.loads(pickle.dumps(found["curve"])) is cachesim.curve
assert found["advise"].__doc__ == cachesim.advise.__doc__
"""
FREEZING = """
import cachesim, freezegun
with freezegun.freeze_time("2030-01-01") as frozen:
    cache = cachesim.TTLCache(2, 60)
    cache["a"] = 1
    frozen.tick(61)
    assert "a" not in cache
"""
HELP = """
import pydoc, cachesim
assert "replay(" in pydoc.render_doc(cachesim, renderer=pydoc.plaintext)
"""


@pytest.mark.parametrize("script", [LOOKING, FREEZING, HELP], ids=["inspect", "freezegun", "help"])
def test_looking_through_the_module(script):
    subprocess.run([sys.executable, "-c", script], check=True)


def test_inline_methods_move_into_their_declarations():
    move = runpy.run_path(str(Path(__file__).parent.parent / "inlining.py"))["with_bodies_moved"]
    source = (
        'class A:\n    def f(self):\n        "Doc."\n        x = 1\n        return x\n    y = 2'
    )
    declared = "cdef class A:\n    @cython.locals(x=int)\n    cdef inline int f(self)\n"
    body = "        cdef int x\n        x = 1\n        return x\n"
    assert move(declared, source) == (
        f"cdef class A:\n    cdef inline int f(self):\n{body}",
        "class A:\n\n\n\n\n    y = 2",
    )
