import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firefrag.study.expressions import FUNCTIONS, Expression


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dead + 0.3 * live", 11.5),
        ("1 / 2", 0.5),
        ("-live^2", -25),
        ("2 * 3 ^ 2", 18),
        ("pi * live**2 / 4", 25 * math.pi / 4),
        ("max(dead, live, 12) - min(dead,\n live)", 7),
        ("where(live > dead, 1, sqrt(16))", 4),
        ("degrees(atan(1)) + log10(100) + log(exp(1))", 48),
        ("−3 × live", -15),
        ("9 ** 9 ** 9 ** 9", math.inf),
    ],
)
def test_arithmetic_is_that_of_a_calculator(text, expected):
    assert Expression.parse(text).evaluate({"dead": 10, "live": np.array([5, 5])}) == pytest.approx(expected)


def test_a_blank_stays_blank_through_a_choice():
    for text in ("where(time < 60, 1, 0)", "min(time, 60)", "time > 3"):
        assert np.isnan(Expression.parse(text).evaluate({"time": math.nan}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "may hold only"),
        ("open('file')", 'no function "open"'),
        ("load.__class__", "may hold only"),
        ("[x for x in load]", "may hold only"),
        ("(lambda: 1)()", "may hold only"),
        ("'text' * 3", "may hold only"),
        ("load[0]", "may hold only"),
        ("(x := 1)", "may hold only"),
        ("True", "may hold only"),
        ("sqr(2)", 'Did you mean "sqrt"'),
        ("sqrt(2, 3)", "needs 1"),
        ("0,3 * live", "decimal point"),
        ("20 mm", "no unit"),
        ("dead # + live", "comment"),
        ("", "no number"),
        ("1+" * 600 + "1", "limit is 1,000"),
        ("-" * 150 + "1", "nested"),
        ("1" * 400, "may hold only"),
    ],
)
def test_it_can_compute_and_nothing_else(text, message):
    with pytest.raises(ValueError, match=message):
        Expression.parse(text)


@given(
    st.lists(
        st.sampled_from(
            [
                *FUNCTIONS,
                *[
                    "x",
                    "y",
                    "0",
                    "1e308",
                    "2.5",
                    "+",
                    "-",
                    "*",
                    "/",
                    "**",
                    "^",
                    "(",
                    ")",
                    "(",
                    ")",
                    ",",
                    "<",
                    "==",
                    ".",
                    "[",
                    "'",
                    "\\",
                    "\x00",
                ],
            ]
        ),
        max_size=12,
    )
)
def test_any_text_gives_numbers_or_one_kind_of_error(words):
    expression = None
    with suppress(ValueError):
        expression = Expression.parse(" ".join(words))
    assert expression is None or expression.evaluate(dict.fromkeys(expression.names, -2.0)).dtype == float
