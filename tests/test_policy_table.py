"""The list of policies comes from their docstrings, and the manual's table from the list."""

import runpy
from pathlib import Path

from cachesim import list_policies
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
