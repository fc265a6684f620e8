"""Write the table in docs/policies.md from the registry: python tools/policy_table.py"""

import re
from pathlib import Path

import cachesim
from cachesim.policies.registry import POLICIES, models_in_words

PAGE = Path(__file__).parent.parent / "docs/policies.md"
HEADINGS = ("Policy and defaults", "Idea", "Guarantee", "Runs with", "Paper")


def table() -> str:
    rows = [HEADINGS, ("---",) * len(HEADINGS)]
    for policy in cachesim.list_policies():
        ranges = POLICIES[policy["name"]].ranges if policy["name"] in POLICIES else {}
        defaults = (
            f"`{key}={'auto' if value is None else value}`".lower() + _range(ranges.get(key))
            for key, value in policy["parameters"].items()
        )
        name = "<br>".join([f"**`{policy['name']}`**", *defaults])
        models = models_in_words(policy["models"])
        rows.append((name, policy["idea"], policy["guarantee"], models, policy["paper"]))
    return "".join(f"| {' | '.join(map(_cell, row))} |\n" for row in rows)


def _range(ends: object) -> str:
    return " ({:g}..{:g})".format(*ends) if isinstance(ends, tuple) else ""


def _cell(text: str) -> str:
    return text.replace("|", r"\|")


def updated(text: str) -> str:
    """The page, with its table as the registry now has it."""
    old = re.search(rf"^\| {HEADINGS[0]} \|.*\n(\|.*\n)*", text, re.MULTILINE)
    if not old:
        raise SystemExit(f"{PAGE} has no table that starts with '{HEADINGS[0]}'.")
    return text[: old.start()] + table() + text[old.end() :]


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
