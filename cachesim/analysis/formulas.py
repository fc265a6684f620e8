"""Functions of k, as users write them for `--c` and `--h`."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from cachesim.errors import OptionError
from cachesim.policies.harmonic import harmonic

Formula: TypeAlias = float | str | Callable[[int], float]

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "ln": math.log,
    "log2": math.log2,
    "sqrt": math.sqrt,
    "H": lambda k: harmonic(int(k)),
    "min": min,
    "max": max,
}


def function_of_k(option: str, formula: Formula) -> Callable[[int], float]:
    """Gives NaN where the formula has no value, as `ln(ln(k))` has none at k=1."""
    if callable(formula):
        return formula
    try:
        tree = ast.parse(str(formula).strip().replace("^", "**"), mode="eval")
        function = _compile(tree.body)
        _or_nan(function, 100)  # shows up a wrong number of arguments
    except (SyntaxError, KeyError, TypeError, ValueError, RecursionError):
        raise OptionError(
            f"{option} {formula!r} is not a formula such as 2, k/2 or 3*ln(ln(k)). It may use k, "
            f"numbers, + - * / ^ and {', '.join(_FUNCTIONS)}."
        ) from None
    return lambda k: _or_nan(function, k)


def _or_nan(function: Callable[[int], float], k: int) -> float:
    try:
        return float(function(k))
    except (ArithmeticError, ValueError):
        return math.nan


def _compile(node: Any) -> Callable[[int], float]:
    match node:
        case ast.Name(id="k"):
            return float
        case ast.Constant(value=int() | float() as number):
            return lambda k: float(number)
        case ast.BinOp(left=left, op=sign, right=right):
            apply, operands = _OPERATORS[type(sign)], [left, right]
        case ast.UnaryOp(op=prefix, operand=operand):
            apply, operands = _OPERATORS[type(prefix)], [operand]
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
            apply = _FUNCTIONS[name]
        case _:
            raise SyntaxError
    parts = [_compile(operand) for operand in operands]
    return lambda k: apply(*(part(k) for part in parts))
