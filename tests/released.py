"""The public surface, as plain data. Run it to describe a release: python tests/released.py"""

import inspect
import json
import typing

import cachesim
from cachesim.cli import main


def arguments_of(function):
    """Each one's name, kind and default. Keywords that a TypedDict lists are spelled out."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    found = []
    for each in parameters:
        if typing.get_origin(each.annotation) is typing.Unpack:
            names = typing.get_args(each.annotation)[0].__annotations__
            found += [[name, "KEYWORD_ONLY", "optional"] for name in names]
        elif each.kind is not each.VAR_KEYWORD and each.name != "self":
            default = "required" if each.default is each.empty else repr(each.default)
            found.append(
                [each.name, each.kind.name, "optional" if " at 0x" in default else default]
            )
    return found


def names(brief=False):
    """If `brief`, what a cache class inherits is listed only under `PolicyCache`."""
    found = {}
    for name in cachesim.__all__:
        value = getattr(cachesim, name)
        found[name] = arguments_of(value)
        for member in dir(value) if isinstance(value, type) else ():
            is_cache = issubclass(value, cachesim.PolicyCache) and name != "PolicyCache"
            base = cachesim.PolicyCache if brief and is_cache else Exception
            if not member.startswith("_") and not hasattr(base, member):
                method = getattr(value, member)
                found[f"{name}.{member}"] = arguments_of(method) if callable(method) else []
    return found


def commands():
    """Each command's flags and positional arguments."""
    return {
        name: sorted(flag for each in command.params for flag in each.opts + each.secondary_opts)
        for name, command in main.commands.items()
    }


def policies():
    return {each["name"]: each["parameters"] for each in cachesim.list_policies()}


if __name__ == "__main__":
    parts = {"names": names(brief=True), "commands": commands(), "policies": policies()}
    lines = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in own.items())
        + "\n}"
        for part, own in parts.items()
    )
    print("{" + ",\n".join(lines) + "}")
