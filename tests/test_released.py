"""What each release promised: its names, arguments, flags and stored objects."""

import json
import pickle
from pathlib import Path

import pytest
import released
import stored_calls

import cachesim

DATA = Path(__file__).parent / "data"


@pytest.fixture(params=sorted(DATA.glob("public-*.json")), ids=lambda path: path.stem)
def promised(request):
    return json.loads(request.param.read_text())


def test_calls_still_bind(promised):
    today = released.names()
    for name, old in promised["names"].items():
        assert name in today
        new = {argument: rest for argument, *rest in today[name]}
        by_position = [argument for argument, kind, _ in old if kind != "KEYWORD_ONLY"]
        assert list(new)[: len(by_position)] == by_position, name
        for argument, kind, default in old:
            new_kind, new_default = new.pop(argument)
            assert new_kind == kind, (name, argument)
            if default == "optional":
                assert new_default != "required", (name, argument)
            elif default != "required":
                assert new_default == default, (name, argument)
        assert all(kind == "VAR_POSITIONAL" or given != "required" for kind, given in new.values())


def test_flags_are_still_there(promised):
    today = released.commands()
    for command, flags in promised["commands"].items():
        assert set(flags) <= set(today[command]), command


def test_policies_keep_their_parameters(promised):
    today = released.policies()
    for name, parameters in promised["policies"].items():
        assert parameters.items() <= today[name].items(), name


def test_a_decorated_functions_cache_still_loads():
    stored = pickle.loads((DATA / "decorated-cache-1.pickle").read_bytes())
    assert list(stored.values()) == ["2 m", "6 m", "8 cm"]
    assert stored.stats[:3] == (4, 3, 3)
    area = stored_calls.area
    area.cache_clear()
    area.cache.update(stored)
    assert [area(2), area(2, 3), area(2, unit="cm", height=4)] == list(stored.values())
    assert area.cache_info()[:2] == (3, 0)


def test_stored_counts_and_errors_still_load():
    info, stats, error = pickle.loads((DATA / "results-1.pickle").read_bytes())
    assert (info.hits, info.misses, stats.fault_rate) == (1, 3, 0.75)
    assert isinstance(error, cachesim.OptionError)
    assert str(error) == "bad --jobs"
