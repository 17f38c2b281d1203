"""Arithmetic in named covariates, such as "1/(0.99*(x1+x2))". It is parsed and walked, never run as code."""

import ast
import itertools
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from simrel.errors import InputError, suggestion

MOST_CHARACTERS = 400
MOST_BRACKETS = 12
MOST_DEPTH = 60
LARGEST_EXPONENT = 100

FUNCTIONS: dict[str, Callable[[float], float]] = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_FORBIDDEN = re.compile(r"[^A-Za-z0-9_.+\-*/^()\s]", re.ASCII)
_ALLOWED = "Use numbers, covariates, + - * / ^, brackets, and exp, log or sqrt."


def evaluate(text: str, covariates: Mapping[str, float]) -> float:
    """The finite value of `text`. An InputError's message reads on from the name of the key that held it."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"has {len(text):,} characters, over the limit of {MOST_CHARACTERS}. Shorten it.")
    if found := _FORBIDDEN.search(text):
        raise InputError(f"has the character {found.group()!r}. {_ALLOWED}")
    if max(itertools.accumulate((c == "(") - (c == ")") for c in text), default=0) > MOST_BRACKETS:
        raise InputError(f"nests brackets more than {MOST_BRACKETS} deep. Simplify it.")
    try:
        with warnings.catch_warnings(action="ignore"):  # the parser warns of forms that are refused below anyway
            tree = ast.parse(" ".join(text.split()).replace("^", "**"), mode="eval")
    except (SyntaxError, MemoryError, RecursionError):
        raise InputError("is not complete arithmetic. Check its brackets, and write each product with *.") from None
    try:
        return _value(tree.body, covariates, 1)
    except ZeroDivisionError:
        raise InputError("divides by zero. Check it against model.covariates.") from None
    except OverflowError:
        raise InputError("gives a number too large to hold. Check it against model.covariates.") from None


def _value(node: ast.expr, covariates: Mapping[str, float], depth: int) -> float:
    if depth > MOST_DEPTH:
        raise InputError(f"chains more than {MOST_DEPTH} operations. Simplify it.")

    def inner(part: ast.expr) -> float:
        return _value(part, covariates, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as constant) if not isinstance(constant, bool):
            value = float(constant)
        case ast.Name(id=name) if name in covariates:
            value = float(covariates[name])
        case ast.Name(id=name):
            remedy = suggestion(name, covariates) if covariates else "Give its value there."
            raise InputError(f"uses {name!r}, which is not in model.covariates. {remedy}")
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            value = _power(inner(left), inner(right))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            value = _OPERATORS[type(op)](inner(left), inner(right))
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            value = _OPERATORS[type(sign)](inner(operand))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
            value = _call(name, inner(argument))
        case _:
            raise InputError(f"is not plain arithmetic. {_ALLOWED} Write each product with *.")
    if not math.isfinite(value):
        raise OverflowError
    return value


def _power(base: float, exponent: float) -> float:
    if abs(exponent) > LARGEST_EXPONENT:
        raise InputError(f"has an exponent of {exponent:g}. Keep it within ±{LARGEST_EXPONENT}.")
    if base < 0 and not exponent.is_integer():
        raise InputError(f"raises {base:g} to the power {exponent:g}, which has no real value.")
    return base**exponent


def _call(name: str, argument: float) -> float:
    try:
        return FUNCTIONS[name](argument)
    except ValueError:
        raise InputError(f"takes the {name} of {argument:g}, which has no real value.") from None
