import math

import pytest
from hypothesis import given, strategies as st

from simrel.acceptance.system_test.arithmetic import evaluate
from simrel.errors import InputError

COVARIATES = {"x1": 15.0, "x2": 27.0, "zero": 0.0}
LEAVES = st.sampled_from([("x1", 15.0), ("x2", 27.0)]) | st.floats(0.1, 100).map(lambda x: (repr(x), x))


def combined(parts):
    def join(left, sign, right):
        a, b = left[1], right[1]
        return f"({left[0]} {sign} {right[0]})", {"+": a + b, "*": a * b, "/": a / b}[sign]

    roots = parts.map(lambda part: (f"sqrt({part[0]})", math.sqrt(part[1])))
    return st.builds(join, parts, st.sampled_from("+*/"), parts) | roots


@given(st.recursive(LEAVES, combined, max_leaves=8).filter(lambda pair: pair[0].count("(") <= 12))
def test_well_formed_arithmetic_gives_its_value(pair):
    assert evaluate(pair[0], COVARIATES) == pair[1]


TOKENS = [
    *"+-*/^().,[] \n",
    "**",
    "//",
    "x1",
    "zero",
    "exp",
    "log",
    "sqrt",
    "0",
    "9",
    "1e308",
    "2.5",
    "j",
    " if ",
    "not ",
]


@given(st.text() | st.lists(st.sampled_from(TOKENS), max_size=30).map("".join))
def test_any_text_gives_a_finite_number_or_a_plain_error(text):
    try:
        value = evaluate(text, COVARIATES)
    except InputError:
        return
    assert isinstance(value, float)
    assert math.isfinite(value)


@pytest.mark.parametrize(("text", "value"), [("2*3^2", 18), ("-2**2", -4), ("x2 - x1 - 2", 10), ("exp(-log(4))", 0.25)])
def test_precedence_is_the_usual_one(text, value):
    assert evaluate(text, COVARIATES) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/(x1-15)", "divides by zero"),
        ("zero^-1", "divides by zero"),
        ("1/x3", "not in model.covariates"),
        ("9^9^9", "exponent of"),
        ("(1e9^99)^99", "too large"),
        ("(-8)^0.5", "no real value"),
        ("log(zero)", "no real value"),
        ("(" * 13 + "1" + ")" * 13, "nests brackets"),
        ("-" * 300 + "1", "chains more than"),
        ("1+" * 300 + "1", "over the limit of 400"),
        ("2 x1", "write each product with"),
        ("2(x1)", "not plain arithmetic"),
        ("x1.real", "not plain arithmetic"),
        ("abs(x1)", "not plain arithmetic"),
        ("True", "not plain arithmetic"),
        ("1,5", "has the character ','"),
        ("", "not complete arithmetic"),
    ],
)
def test_what_is_refused_says_why(text, message):
    with pytest.raises(InputError, match=message):
        evaluate(text, COVARIATES)
