"""The list of policies comes from their docstrings, and the manual's table from the list."""

import math
import re
import runpy
from pathlib import Path

import pytest

from cachesim import list_policies, read_trace, replay
from cachesim.policies.base import Policy
from cachesim.policies.registry import labelled


def test_the_manual_is_current():
    tool = runpy.run_path(str(Path(__file__).parent.parent / "tools/policy_table.py"))
    text = tool["PAGE"].read_text(encoding="utf-8")
    assert tool["updated"](text) == text, "run python tools/policy_table.py"
    assert tool["updated"](text.replace("**`lru`**", "stale")) == text


def test_every_policy_states_its_guarantee():
    assert [row["name"] for row in list_policies() if not row["guarantee"]] == []


def test_a_label_runs_on_to_the_next_or_a_blank_line():
    class Described(Policy):
        """An idea.

        Paper: Someone, "A long
            title",
        2000
        Guarantee: none

        More.
        """

    class Bare(Described):
        pass

    assert labelled(Described, "Paper") == 'Someone, "A long title", 2000'
    assert (labelled(Described, "Guarantee"), labelled(Bare, "Guarantee")) == ("none", "")


def test_every_guarantee_names_its_model():
    stated = [row["guarantee"] for row in list_policies() if row["name"] != "opt"]
    assert [each for each in stated if not re.match(r"none|in (\w+ )?paging", each)] == []


def test_the_manuals_counter_examples():
    lru, best = replay([0, 1] * 1000, "lru,opt", 1, rent=0.001)["cost"]
    assert lru / best == pytest.approx(1000)
    assert min(k for k in range(1, 999) if 72 * math.log1p(k) < k) == 439
    changes = {2 * turn: 2 - turn % 2 for turn in range(1, 10_000)}
    trace = read_trace(["a", "b"] * 10_000)
    costs = [
        replay(trace, "rent-or-load", 2, rent=0.001, resize=changes, seed=seed)["cost"][0]
        for seed in range(6)
    ]
    assert sum(costs) / len(costs) > 14.5 * 11  # the ratio for a fixed k, and what is possible
