"""Which of a file's fields play which role in a trace."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from cachesim.errors import OptionError, unknown

# The names that fill each role unless the user says otherwise. The role's own name wins.
USUAL_NAMES = {
    "page": ("page", "key", "id", "obj_id", "object_id", "object", "url"),
    "time": ("time", "timestamp"),
    "cost": ("cost",),
    "size": ("size", "obj_size", "object_size"),
    "slot": ("slot",),
    "tenant": ("tenant",),
}
# These say which requests a record stands for, and do not become columns of the trace.
SHAPING_ROLES = ("op", "count", "run", "length")
ROLES = (*USUAL_NAMES, *SHAPING_ROLES)
_OP_NAMES = ("op", "operation", "method", "type")
_COMPOSITE_ROLES = ("page", "tenant", "size", "cost")


class Meaning(NamedTuple):
    """What a format's fields mean, where their names do not say. The user's options come first."""

    roles: Mapping[str, str] = MappingProxyType({})  # as in `--column`
    ops: str = "all"  # as in `--ops`
    time_format: str | None = None  # as in `--time-format`
    block_bytes: int = 0  # if the page field ends in an address: the bytes that it counts in


BY_NAMES = Meaning()


class ColumnError(Exception):
    """The fields do not fit the choice. Whoever knows the file reports it."""


def _plain(name: str) -> str:
    return "_".join(name.lower().replace("-", " ").split())


def _listed(words: str | Iterable[str]) -> list[str]:
    lists = [words] if isinstance(words, str) else words
    return [word.strip().lower() for each in lists for word in str(each).split(",")]


class ColumnChoice:
    """The user's `--column`, `--ignore` and `--ops`."""

    def __init__(
        self,
        columns: Mapping[str, str | int] | None = None,
        ignore: str | Iterable[str] = (),
        ops: str | Iterable[str] | None = None,
    ) -> None:
        self.given = {_role(role): str(field).strip() for role, field in (columns or {}).items()}
        self.ignored = {_role(role) for role in _listed(ignore)}
        self._ops = _listed(ops or ())
        if "page" in self.ignored:
            raise OptionError("the page column cannot be ignored: it is what is requested.")

    def ops(self, meaning: Meaning) -> list[str]:
        """The operations that count; none are listed if all do."""
        ops = self._ops or _listed(meaning.ops)
        return [] if "all" in ops or "op" in self.ignored else ops

    def knows(self, name: str, roles: Iterable[str] = USUAL_NAMES) -> bool:
        """Whether a field of this name would be looked for, which marks a line as a header."""
        wanted = [name for role in roles for name in USUAL_NAMES[role]]
        wanted += [part for field in self.given.values() for part in [field, *field.split("+")]]
        return _plain(name) in {_plain(each) for each in wanted if not each.isdecimal()}

    def resolve(self, names: Sequence[str], meaning: Meaning = BY_NAMES) -> dict[str, list[int]]:
        """For each role that is filled, the positions of its fields."""
        unwanted = self.ignored | (set() if self.ops(meaning) else {"op"})
        chosen = {
            role: _positions(role, field, names)
            for role, field in self.given.items()
            if role not in unwanted
        }
        taken = {position for positions in chosen.values() for position in positions}
        for role in ROLES:
            if role in chosen or role in unwanted:
                continue
            if role in meaning.roles:
                chosen[role] = _positions(role, meaning.roles[role], names)
            elif found := _by_usual_name(role, names, taken):
                chosen[role] = found
        for role, subject in (("page", "is requested"), ("op", "holds the operation")):
            if role not in chosen and role not in unwanted:
                raise ColumnError(
                    f"there is no {role} column. {_listing(names)} Say which {subject}, "
                    f"with `--column {role}=NAME`, or a number from 1."
                )
        return {role: chosen[role] for role in ROLES if role in chosen}

    def used(self, names: Sequence[str], meaning: Meaning = BY_NAMES) -> list[int]:
        """The positions of the fields that have to be read."""
        return sorted({at for each in self.resolve(names, meaning).values() for at in each})


def _role(text: str) -> str:
    if _plain(text) not in ROLES:
        raise unknown("trace column", text, ROLES)
    return _plain(text)


def _by_usual_name(role: str, names: Sequence[str], taken: set[int]) -> list[int]:
    usual = _OP_NAMES if role == "op" else USUAL_NAMES.get(role, ())
    if not usual:
        return []
    free = {position: name for position, name in enumerate(names) if position not in taken}
    found = (
        [position for position, name in free.items() if name == role]
        or [position for position, name in free.items() if _plain(name) == role]
        or [position for position, name in free.items() if _plain(name) in usual]
    )
    if len(found) > 1:
        options = " or ".join(f"`--column {role}={at + 1}` ({names[at]})" for at in found)
        raise ColumnError(f"several columns could be the {role}. Choose with {options}.")
    return found


def _positions(role: str, field: str, names: Sequence[str]) -> list[int]:
    composite = role in _COMPOSITE_ROLES and field not in names
    return [_position(part.strip(), names) for part in (field.split("+") if composite else [field])]


def _position(field: str, names: Sequence[str]) -> int:
    if field.isdecimal() and 1 <= int(field) <= len(names):
        return int(field) - 1
    found = [at for at, name in enumerate(names) if name and name == field] or [
        at for at, name in enumerate(names) if name and _plain(name) == _plain(field)
    ]
    if len(found) != 1:
        problem = "several columns are named" if found else "there is no column"
        raise ColumnError(
            f"{problem} {field!r}. {_listing(names)} Give `--column` a name, or a number from 1."
        )
    return found[0]


def _listing(names: Sequence[str]) -> str:
    if not any(names):
        return f"There are {len(names)} columns and no header."
    return f"The columns are: {', '.join(repr(name[:60]) for name in names[:30])}."
