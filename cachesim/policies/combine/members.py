"""The policies inside `combine`, written as `lru+s3fifo/small=0.2`."""

from typing import TYPE_CHECKING

from cachesim.errors import OptionError
from cachesim.options import Text

if TYPE_CHECKING:
    from cachesim.policies.spec import Choice

MOST_MEMBERS = 64
_OF_COMBINE = "a member of combine"


class Members(Text):
    def parse(self, what: str, value: object) -> str:
        names = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(name, str) for name in names):
            raise OptionError(f"{what} must name policies, as in lru+arc, not {value!r}.")
        text = "+".join(map(str, names))
        choose_members(text)
        return text


class Member(Text):
    """One policy inside another."""

    def parse(self, what: str, value: object) -> str:
        if not isinstance(value, str):
            raise OptionError(f"{what} must name a policy, as in arc, not {value!r}.")
        choose_member(value)
        return value


def choose_member(spec: str, role: str = "delayed") -> "Choice":
    from cachesim.policies.spec import choose  # the registry imports `combine`

    choice = choose(spec.replace("/", ":"))
    if (
        choice.policy.offline
        or choice.policy.in_python
        or choice.policy.emulates
        or not {"paging", "sizes"} <= set(choice.policy.models)
        or ("members" in choice.parameters and role == _OF_COMBINE)
    ):
        raise OptionError(
            f"{spec} cannot be {role}. That takes a built-in online policy that loads every page "
            "and takes sizes, such as lru."
        )
    return choice


def choose_members(text: str) -> "list[Choice]":
    specs = filter(None, map(str.strip, text.split("+")))
    members = {each.label: each for each in (choose_member(x, _OF_COMBINE) for x in specs)}
    if not 1 <= len(members) <= MOST_MEMBERS:
        raise OptionError(f"combine needs 1 to {MOST_MEMBERS} members, as in members=lru+arc.")
    return list(members.values())
