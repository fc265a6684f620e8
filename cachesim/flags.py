"""Messages name an option by its flag, in backticks. Python's callers are shown the keyword."""

import re

_MARKED = re.compile(r"`(-k|-p|--[a-z][a-z-]*)(?: ([^`]*))?`")
_KEYWORDS = {"-p": "policies", "--bytes": "in_bytes"} | {
    f"--{name}": f"{name}s" for name in ("column", "part", "range")
}
_SWITCHES = {
    "sort",
    "skip_bad_rows",
    "exact",
    "in_bytes",
    "sliding",
    "exclusive",
    "vllm",
    "hash_keys",
}


def as_flags(message: str) -> str:
    return _MARKED.sub(lambda match: match[0].strip("`"), message)


def as_keywords(message: str) -> str:
    return _MARKED.sub(lambda match: _keyword(match[1], match[2]), message)


def _keyword(flag: str, value: str | None) -> str:
    if flag == "--no-header":
        return "header=False"
    name = _KEYWORDS.get(flag) or flag.lstrip("-").replace("-", "_")
    if value is None:
        return f"{name}=True" if name in _SWITCHES else name
    if name in ("columns", "ranges"):
        role, _, field = value.partition("=")
        return f'{name}={{"{role}": {_literal(field) if field else "..."}}}'
    return f"{name}=[{_literal(value)}]" if name == "parts" else f"{name}={_literal(value)}"


def _literal(value: str) -> str:
    return value if re.fullmatch(r"\d*\.?\d+(e[-+]?\d+)?|[A-Z]+", value) else f'"{value}"'
