"""Formulas as papers print them, against the same in the syntax of equations."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfcledger.equations.expressions import Variable, text_of
from sfcledger.equations.notation import parse_formula
from sfcledger.equations.parser import parse_expression
from sfcledger.equations.polynomials import Algebra
from sfcledger.equations.spellings import spellings
from sfcledger.ledger import InvalidInput

SPELLINGS = {
    "-d(H_h)": [
        "−ΔH_h",
        "–∆Hₕ",
        r"$-\Delta H_{h}$",
        "-(H_{h,t} - H_{h,t-1})",
        r"-\dot{H}_h",
        "-ΔH[h]",
    ],
    "r(-1)*B_h(-1)": [
        "+r_{-1} B_{h-1}",
        "r₋₁·Bₕ₋₁",
        "r_{t-1}B_{h,t-1}",
        r"$r_{-1}\times B_{h_{-1}}$",
        "r[-1]*B_h(t-1)",
        "r-1 . B_h-1",
        "(r B_h)_{-1}",
    ],
    "W*N": ["W.N", "W×N", "W N", r"$W\,N$", r"$\mathit{W} \cdot \text{N}$"],
    "r_l*L": ["$r_lL$", "r_l L"],
    "(1 - θ)*YD": [r"$\left(1-\theta\right)YD$", "YD - θYD"],
    "d(p)*e": ["Δp·e", "eΔp"],
    "d(p*e)": ["Δ(p e)"],
    "Y/2": [r"$\frac{Y}{2}$", "0.5Y"],
    "-S11.D1.PAID + int.h": ["-S11.D1.PAID+int.h"],
    "max(0, F)": [r"$\max(0,F)$"],
}


@pytest.mark.parametrize(
    ("text", "meaning"), [(text, meaning) for meaning, texts in SPELLINGS.items() for text in texts]
)
def test_spellings_mean_the_same(text, meaning):
    algebra = Algebra()
    assert algebra.expand(parse_formula(text)) == algebra.expand(parse_expression(meaning))


def test_scripts_keep_symbols_apart():
    texts = ["B", "B_h", "B^h", "B^{N}_{h}", r"\bar{B}", "B*", "B_2", "B^{-1}", "B_{-1}"]
    assert len({parse_formula(text) for text in texts}) == len(texts)
    assert parse_formula("B^{N}_{h}") == parse_formula("Bₕᴺ") == Variable("B_h^N")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("see the text", "it has words in it"),
        ("+(C", "a ( is never closed"),
        ("C +", "it ends too soon"),
        (r"-\wages", r"the command \wages is not known"),
        ("B_{t+1}", "a lead is not supported"),
        ("B_{-5000}", "at most 1,000 periods"),
        ("(" * 60 + "C", "nested more than 50"),
        ("\\bar" * 60, "nested more than 50"),
        ("ΔΔΔΔH", "Δ is nested more than 3"),
        ("C+" * 3000, "at most 5,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_formula_is_refused_with_the_cause(text, cause):
    with pytest.raises(InvalidInput, match=re.escape(cause)):
        parse_formula(text)


PIECES = [*"BrΔθ_^{}()[]$+-*/.,1t ₋₁'", r"\frac", r"\Delta ", r"\text", "\\", "max(", "e9"]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_read_or_refused(text):
    try:
        outcome = text_of(parse_formula(text))
    except InvalidInput as error:
        outcome = str(error)
    assert outcome


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("H_{h} + θ_1 + B_h^N", ["Hh", "theta1", "BNh"], ["Hh", "theta1", "BNh"]),
        ("B_{cb}", ["b_cb"], ["b_cb"]),
        ("Y + y", ["y"], ["y"]),  # Y is something else.
        ("B_h + B^h", ["Bh"], []),
        ("B_{h}", ["Bh", "B.h"], []),
    ],
)
def test_a_symbol_takes_a_name_of_the_model_only_if_there_is_no_doubt(text, names, expected):
    assert sorted(spellings([parse_formula(text)], names).values()) == sorted(expected)
