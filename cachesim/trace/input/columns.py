"""Which of a file's fields play which role in a trace."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from cachesim.errors import OptionError, unknown
from cachesim.trace.expiry.rules import FROM_TRACE, ExpiryRules
from cachesim.trace.real_cache import RealCache

# The names that fill each role unless the user says otherwise. The role's own name wins.
USUAL_NAMES = {
    "page": ("page", "key", "id", "obj_id", "object_id", "object", "url"),
    "time": ("time", "timestamp"),
    "cost": ("cost",),
    "size": ("size", "obj_size", "object_size"),
    "slot": ("slot",),
    "tenant": ("tenant",),
}
# These say which requests a record stands for. Only `op` can become a column of the trace.
SHAPING_ROLES = ("op", "count", "run", "length")
# In a trace of prompts each row is a block. The last two are looked for only in such a trace.
PROMPT_ROLES = ("block_depth", "block_tokens", "prompt_tokens")
ROLES = (*USUAL_NAMES, "ttl", "hit", *SHAPING_ROLES, *PROMPT_ROLES)
_OTHER_NAMES = {
    "op": ("op", "operation", "method", "type"),
    "ttl": ("ttl",),
    "hit": ("hit", "cache_status", "upstream_cache_status"),
    "block_depth": ("block_depth",),
    "block_tokens": ("block_tokens", "block_size"),
    "prompt_tokens": ("prompt_tokens", "input_length", "input_tokens", "tokens"),
}
KEY_HEADINGS = ("uri", "path", "request_uri", "file", "filename")  # of a file's only column
# Only where no column has one of the names above.
_LAST_RESORTS = {"op": ("command", "cmd"), "page": ("hash_ids",)}
_MOONCAKE_TOKENS, _QWEN_TOKENS = 512, 16  # in a block
_COMPOSITE_ROLES = ("page", "tenant", "size", "cost")


class Meaning(NamedTuple):
    """What a format's fields mean, where their names do not say. The user's options come first."""

    roles: Mapping[str, str] = MappingProxyType({})  # as in `--column`
    ops: str = "all"  # as in `--ops`
    time_format: str | None = None  # as in `--time-format`
    block_bytes: int = 0  # if the page field ends in an address: the bytes that it counts in
    key_value: bool = False  # its writes and deletes change what a cache holds
    value_size: str | None = None  # the field that is 0 where the real cache had no value
    ours: ExpiryRules | None = None  # if we wrote its TTLs and operations: how they are to be used
    secret: bytes | None = None  # of a recording: the same for all whose keys can be compared
    # Fields that give a page's size, cost or TTL in some rows only. The others borrow from those.
    partial: tuple[str, ...] = ()
    real: RealCache | None = None  # if the file itself says what a real cache did
    marks_fills: bool = False  # the format has found them itself
    is_checked: bool = False  # we have read or made it before, so its keys are as they were meant
    lists: bool = False  # each record's page is a list of blocks
    block_tokens: int | None = None  # if so, and its fields do not say


PLAIN = Meaning()
BY_NAMES = Meaning(key_value=True)  # a table of the user's
CHECKED = BY_NAMES._replace(is_checked=True)


def our_meaning(rules: ExpiryRules, names: Sequence[str], secret: bytes | None = None) -> Meaning:
    """Of a trace that we have made."""
    if not (rules.recorded or "op" in names or "ttl" in names):
        return CHECKED
    return CHECKED._replace(ops="reads" if "op" in names else "all", ours=rules, secret=secret)


class Use(NamedTuple):
    """What becomes of one file's TTLs and operations."""

    ttls: bool  # they are kept
    writes: bool  # so are its writes and deletes, as such
    fields: dict[str, list[int]]  # of `ttl`, `op`, `value_size` and `hit`, where it has them


class ColumnError(Exception):
    """The fields do not fit the choice. Whoever knows the file reports it."""


def _plain(name: str) -> str:
    return "_".join(name.lower().replace("-", " ").split())


def _listed(words: str | Iterable[str]) -> list[str]:
    lists = [words] if isinstance(words, str) else words
    return [word.strip().lower() for each in lists for word in str(each).split(",")]


class ColumnChoice:
    """The user's `--column`, `--ignore` and `--ops`, and what they ask of TTLs and writes."""

    def __init__(
        self,
        columns: Mapping[str, str | int] | None = None,
        ignore: str | Iterable[str] = (),
        ops: str | Iterable[str] | None = None,
        rules: ExpiryRules | None = None,
    ) -> None:
        self.rules = rules or ExpiryRules()
        self.given = {_role(role): str(field).strip() for role, field in (columns or {}).items()}
        self.ignored = {_role(role) for role in _listed(ignore)}
        self.given_ops = _listed(ops or ())
        if "page" in self.ignored:
            raise OptionError("the page column cannot be ignored: it is what is requested.")
        if "op" in self.ignored and self.rules.needs_ops:
            raise OptionError("`--writes` and `--fills` need the operations. Do not ignore op.")
        if "ttl" in self.ignored and FROM_TRACE in self.rules.ttls:
            raise OptionError("`--ttl trace` needs the TTLs. Do not ignore ttl.")

    def ops(self, meaning: Meaning) -> list[str]:
        """The operations that count; none are listed if all do."""
        ops = self.given_ops or _listed(meaning.ops)
        if "op" in self.ignored and not (meaning.ours and meaning.ours.recorded):
            return []  # but in a recording, only the calls can be taken for requests
        return [] if "all" in ops else ops

    @property
    def page_parts(self) -> list[str]:
        """The names or numbers that the user has given for the page."""
        return [part.strip() for part in self.given.get("page", "").split("+") if part]

    def knows(self, name: str, roles: Iterable[str] = USUAL_NAMES) -> bool:
        """Whether a field of this name would be looked for, which marks a line as a header."""
        wanted = [name for role in roles for name in USUAL_NAMES[role]]
        wanted += [part for field in self.given.values() for part in [field, *field.split("+")]]
        return _plain(name) in {_plain(each) for each in wanted if not each.isdecimal()}

    def resolve(self, names: Sequence[str], meaning: Meaning = BY_NAMES) -> dict[str, list[int]]:
        """For each role that is filled, the positions of its fields. The rest are `use`'s."""
        unwanted = self.ignored - {"op"} | {"ttl", "hit"} | (set() if self.ops(meaning) else {"op"})
        chosen = {
            role: _positions(role, field, names)
            for role, field in self.given.items()
            if role not in unwanted
        }
        if "block_depth" in unwanted:
            unwanted |= {*PROMPT_ROLES}
        taken = {position for positions in chosen.values() for position in positions}
        for role in ROLES:
            if role in chosen or role in unwanted:
                continue
            if role in PROMPT_ROLES[1:] and not (meaning.lists or "block_depth" in chosen):
                continue
            if role in meaning.roles:
                chosen[role] = _positions(role, meaning.roles[role], names)
            elif found := _by_usual_name(role, names, taken):
                chosen[role] = found
        if "page" not in chosen and len(names) == 1 and _plain(names[0]) in KEY_HEADINGS:
            chosen["page"] = [0]
        for role in ("page", "op"):
            if role not in chosen and role not in unwanted:
                raise _missing(role, names)
        return {role: chosen[role] for role in ROLES if role in chosen}

    def with_lists(
        self, names: Sequence[str], meaning: Meaning, is_list: Callable[[int], bool]
    ) -> Meaning:
        """For a format whose fields may be lists. `is_list` says if the one at a position is."""
        if not is_list(at := self.resolve(names, meaning)["page"][-1]):
            return meaning
        usual = _QWEN_TOKENS if is_of_qwen(names) else _MOONCAKE_TOKENS
        return meaning._replace(lists=True, block_tokens=usual if names[at] == "hash_ids" else None)

    def use(self, names: Sequence[str], meaning: Meaning = BY_NAMES) -> Use:
        """Fields that nobody asked for are found if they can be, to warn that they are idle."""
        rules, roles = self.rules, self.resolve(names, meaning)
        asked = {"ttl": FROM_TRACE in rules.ttls, "op": rules.needs_ops, "hit": "hit" in self.given}
        taken = {at for role, positions in roles.items() if role != "op" for at in positions}
        fields: dict[str, list[int]] = {}
        for role in asked:
            sizes_need_it = role == "op" and meaning.value_size
            if role in self.ignored and not sizes_need_it:
                continue
            if role == "op" and not (asked[role] or meaning.key_value):
                continue
            field = self.given.get(role) or meaning.roles.get(role)
            try:
                found = (
                    _positions(role, field, names) if field else _by_usual_name(role, names, taken)
                )
            except ColumnError:
                if asked[role] or (role == "ttl" and field):
                    raise
                found = []
            if found:
                fields[role] = found
            elif asked[role] and not (meaning.ours and meaning.ours.recorded):
                raise _missing(role, names)
        if meaning.value_size and "op" in fields:
            fields["value_size"] = _positions("value_size", meaning.value_size, names)
        # Requests that name slots have no meaning with expiry, so only asking turns it on there.
        unasked = "slot" not in roles and (
            rules.unasked == "all" or (rules.unasked == "ours" and meaning.ours is not None)
        )
        ttls = asked["ttl"] or (unasked and not rules.ttls)
        writes = rules.writes is not None or (
            unasked and not (self.given_ops or "op" in self.ignored)
        )
        return Use(ttls and "ttl" in fields, writes and "op" in fields, fields)

    def used(self, names: Sequence[str], meaning: Meaning = BY_NAMES) -> list[int]:
        """The positions of the fields that have to be read."""
        groups = (self.resolve(names, meaning) | self.use(names, meaning).fields).values()
        return sorted({at for each in groups for at in each})

    def idle(self, names: Sequence[str], meaning: Meaning = BY_NAMES) -> set[int]:
        """Those of them that the trace can do without. What they hold must cause no error."""
        use = self.use(names, meaning)
        needed = [*self.resolve(names, meaning).values()]
        needed += [use.fields["ttl"]] if use.ttls else []
        needed += [use.fields["op"]] if self.rules.needs_ops and "op" in use.fields else []
        needed += [use.fields["hit"]] if "hit" in self.given and "hit" in use.fields else []
        return set(self.used(names, meaning)).difference(*needed)


def is_of_qwen(names: Sequence[str]) -> bool:
    """Its traces are laid out as Mooncake's are, but in other units."""
    return "parent_chat_id" in names


def _missing(role: str, names: Sequence[str]) -> ColumnError:
    subject = {"page": "is requested", "op": "holds the operation", "ttl": "holds the TTL"}[role]
    return ColumnError(
        f"there is no {role} column. {_listing(names)} Say which {subject}, "
        f"with `--column {role}=NAME`, or a number from 1."
    )


def _role(text: str) -> str:
    if _plain(text) not in ROLES:
        raise unknown("trace column", text, ROLES)
    return _plain(text)


def _by_usual_name(role: str, names: Sequence[str], taken: set[int]) -> list[int]:
    usual = (USUAL_NAMES | _OTHER_NAMES).get(role, ())
    if not usual:
        return []
    free = {position: name for position, name in enumerate(names) if position not in taken}
    found = (
        [position for position, name in free.items() if name == role]
        or [position for position, name in free.items() if _plain(name) == role]
        or [position for position, name in free.items() if _plain(name) in usual]
        or [at for at, name in free.items() if _plain(name) in _LAST_RESORTS.get(role, ())]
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
