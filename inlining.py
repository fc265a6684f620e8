"""Lets the C compiler inline one module's methods into another's.

Cython does that only for a method whose body is in the .pxd file. Ours are in .py files, so that
they also run uncompiled. So the build compiles a copy of the sources, in which they have moved.
"""

import ast
import re
import textwrap
from pathlib import Path

MARK = "# Its inline methods are compiled into their callers"
_DECLARATION = re.compile(
    r"^(?:cdef class (?P<owner>\w+)|"
    r"(?:    @cython\.locals\((?P<locals>.*)\)\n)?"
    r"(?P<signature>    cdef inline [^(]*?(?P<name>\w+)\([^)]*\).*))",
    re.MULTILINE,
)


def copy_sources(package: Path, folder: Path) -> None:
    """A file that has not changed keeps its time, and so is not compiled again."""
    texts = {path: path.read_text("utf-8") for path in package.rglob("__init__.py")}
    for path in package.rglob("*.pxd"):
        module = path.with_suffix(".py")
        pair = path.read_text("utf-8"), module.read_text("utf-8")
        texts[path], texts[module] = with_bodies_moved(*pair) if MARK in pair[0] else pair
    for path, text in texts.items():
        copy = folder / path
        if not copy.exists() or copy.read_text("utf-8") != text:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text, "utf-8")


def with_bodies_moved(declarations: str, source: str) -> tuple[str, str]:
    """The lines that stay keep their numbers, for tracebacks."""
    lines, owner = source.split("\n"), ""
    methods = {
        (each.name, method.name): method
        for each in ast.parse(source).body
        if isinstance(each, ast.ClassDef)
        for method in each.body
        if isinstance(method, ast.FunctionDef)
    }

    def defined(found: re.Match[str]) -> str:
        nonlocal owner
        if found["owner"]:
            owner = found["owner"]
            return found[0]
        method = methods[owner, found["name"]]
        for number in range(method.lineno - 1, method.end_lineno or 0):
            lines[number] = ""
        typed = re.findall(r"(\w+)=([\w.]+)", found["locals"] or "")
        body = [f"cdef {kind} {name}" for name, kind in typed]
        body += map(ast.unparse, method.body[ast.get_docstring(method) is not None :])
        return found["signature"] + ":\n" + textwrap.indent("\n".join(body), " " * 8)

    return _DECLARATION.sub(defined, declarations), "\n".join(lines)
