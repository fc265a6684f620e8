"""What `help`, an editor and an error message tell a user of Python."""

import ast
import inspect
import pickle
import pydoc
import re
import typing
from pathlib import Path

import pytest

import cachesim
from cachesim.caches.classes import CACHE_CLASSES
from cachesim.cli import main
from cachesim.flags import as_flags, as_keywords

PUBLIC = [getattr(cachesim, name) for name in cachesim.__all__]
FUNCTIONS = [each for each in PUBLIC if inspect.isfunction(each)]
METHODS = [
    method
    for cls in PUBLIC
    if isinstance(cls, type)
    for name, method in inspect.getmembers(cls, inspect.isfunction)
    if method.__module__.startswith("cachesim") and (name == "__init__" or name[0] != "_")
    if name not in ("cache_info", "cache_clear")  # which, as in functools, have no annotations
]
ONLY_ON_THE_COMMAND_LINE = {
    "as_json",
    "as_csv",
    "output",
    "plot",
    "log_y",
    "log_x",
    "y",
    "share",
    "shares",
}


def test_type_hints_resolve():
    assert len(FUNCTIONS) > 15
    for function in FUNCTIONS + METHODS:
        assert "return" in typing.get_type_hints(function), function


def test_returned_types_are_public():
    def ours(hint):
        hint = (
            typing.get_origin(hint) if hasattr(hint, "_name") and typing.get_origin(hint) else hint
        )
        own = getattr(hint, "__module__", "").startswith("cachesim") and isinstance(hint, type)
        return [hint] * own + [each for part in typing.get_args(hint) for each in ours(part)]

    getters = [
        member.fget
        for cls in PUBLIC
        if isinstance(cls, type)
        for name, member in vars(cls).items()
        if isinstance(member, property) and name[0] != "_"
    ]
    returned = {
        kind
        for function in FUNCTIONS + METHODS + getters
        for kind in ours(typing.get_type_hints(function)["return"])
    }
    assert {cachesim.Allocated, cachesim.PolicyDescription} <= returned
    assert returned <= {each for each in PUBLIC if isinstance(each, type)}


@pytest.mark.parametrize(
    "name",
    [
        "replay",
        "curve",
        "advise",
        "loose",
        "allocate",
        "info",
        "convert",
        "prefer",
        "report",
        "compare",
        "tune",
    ],
)
def test_each_flag_is_a_keyword_that_help_shows(name):
    function = getattr(cachesim, name)
    keywords = inspect.signature(function).parameters
    flags = {each.name for each in main.commands[name].params if each.opts[0].startswith("-")}
    assert flags - ONLY_ON_THE_COMMAND_LINE <= keywords.keys()
    assert "skip_bad_rows: bool = False" in pydoc.render_doc(function)


def test_the_defaults_shown_are_the_real_ones():
    keys = [1, 2, 3, 1, 4, 2, 1, 5, 3]
    _, *others = inspect.signature(cachesim.replay).parameters.values()
    defaults = {each.name: each.default for each in others}
    assert cachesim.replay(keys, **defaults).equals(cachesim.replay(keys))


def test_every_online_policy_has_a_class_with_its_own_parameters():
    policies = {each["name"]: each for each in cachesim.list_policies()}
    classless = {name for name, each in policies.items() if each["models"] == ["levels"]}
    classless |= {name for name in policies if name.startswith(("redis-", "memcached"))}
    assert policies.keys() - CACHE_CLASSES.keys() == classless | {
        "opt",
        "belady",
        "primal-dual",
        "lru-mad",
    }
    for name, cls in CACHE_CLASSES.items():
        defaults = {key: each.default for key, each in inspect.signature(cls).parameters.items()}
        assert policies[name]["parameters"].items() <= defaults.items(), name
        assert {"ttl", "on_evict", "seed"} <= defaults.keys()
        assert getattr(cachesim, cls.__name__) is cls
        assert inspect.getsource(cls).startswith(f"class {cls.__name__}(")
        declines = "paging" not in policies[name]["models"]
        assert ("store may be declined" in cls.__doc__) == declines, name


def test_a_subclass_shows_the_arguments_that_it_takes():
    class Heir(cachesim.S3FIFOCache):
        pass

    class Named(cachesim.S3FIFOCache):
        def __init__(self, name, **options):
            super().__init__(10, **options)

    assert inspect.signature(Heir) == inspect.signature(cachesim.S3FIFOCache)
    assert str(inspect.signature(Named)) == "(name, **options)"
    assert "seed: int = 0" in pydoc.render_doc(cachesim.S3FIFOCache)


@pytest.mark.parametrize(
    ("marked", "keyword"),
    [
        ("`--jobs`", "jobs"),
        ("`--skip-bad-rows`", "skip_bad_rows=True"),
        ("`--ignore cost,slot`", 'ignore="cost,slot"'),
        ("`--column page=2`", 'columns={"page": 2}'),
        ("`--column page=id`", 'columns={"page": "id"}'),
        ("`-p lru,opt`", 'policies="lru,opt"'),
        ("`-k 1000`", "k=1000"),
        ("`--bytes`", "in_bytes=True"),
    ],
)
def test_flags_become_keywords(marked, keyword):
    assert as_keywords(f"a--b.csv: pass {marked}.") == f"a--b.csv: pass {keyword}."
    assert as_flags(f"pass {marked}.") == f"pass {marked.strip('`')}."


def test_an_error_names_the_keyword_in_python_and_the_flag_in_a_shell(cli, write):
    path = write("t.csv", "page,cost\na,-1\n")
    with pytest.raises(cachesim.TraceError, match=r'or pass ignore="cost"\.') as caught:
        cachesim.replay(path)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert "or pass --ignore cost." in cli("replay t.csv", status=1).stderr


def test_no_message_names_a_flag_unmarked():
    root = Path(cachesim.__file__).parent
    for path in set(root.rglob("*.py")) - set(root.glob("cli/*.py")) - {root / "flags.py"}:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for text in (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)):
            if isinstance(text, str) and "valgrind" not in text:
                assert not re.search(r"(^| )(--[a-z]{2}|-[kp] )", text), (path, text)
