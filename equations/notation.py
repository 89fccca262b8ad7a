"""Reading a formula as papers print it: Δ, subscripts, and products with no sign between."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container
from itertools import groupby
from typing import NoReturn

from ..ledger.errors import InvalidInput
from .expressions import Expression, Number, Operation, Variable, change_in, lagged, negated, summed
from .parser import FUNCTIONS, MAX_DEPTH, MAX_LAG, parse_expression
from .tex import plain_text
from .tokens import NAME, exact_number

MAX_LENGTH = 5000  # Characters in one formula.
MAX_CHANGES = 3  # Of Δ within Δ, each of which doubles what is inside it.

_SAME = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5\u2217\u2219\u2022", "*")
    | dict.fromkeys("\u2206\u25b3", "Δ")
    | dict.fromkeys("\u200b\u200e\u200f\u2061", "")
    | {"\u2211": "Σ", "\u00f7": "/", "\u2032": "'", "\u2019": "'", "\u2261": "=", "\u2062": " "}
)
_GREEK = "\u0391-\u03c9"
_LETTER = rf"[^\W\d_{_GREEK}]"
_WORD = rf"{_LETTER}[^\W_{_GREEK}]*"
_STEM = rf"[{_GREEK}][0-9]*|{_WORD}"
# Codes such as S11.D1.PAID and names such as int.h have dots of their own. W.N is a product.
_DOTTED = rf"[A-Z]+[0-9]\w*(?:\.[A-Z][A-Z0-9_]*)+(?!\w)|{_WORD}(?:\.[a-z]+)+(?![\w^])"
_NUMBER = r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+(?![\w.]))?"
_BRACED = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_SCRIPT = rf" ?([_^])(?:{_BRACED}|\(([^()]*)\)|(t?-[0-9]+|[^\W_Δ]+(?:,t\b)?(?:(?<=,t)-[0-9]+)?|\*))"
_LAG = r"\s*(?:t\s*|(?:t\s*)?-\s*([0-9]+)\s*)"
_TIME = re.compile(r"(.*?)[ ,;_{(]*(?:(?<![^\W_])t|(?:(?<![^\W_])t ?)?- ?([0-9]+))[)}]*")
_PROSE = re.compile(r"(?<![\w^{\[])[^\W\d_][a-z]{2,} [a-z]{2,}\b(?![_^(\]}])")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def typeset(text: str) -> str:
    """One spelling for what LaTeX and Unicode have several of."""
    if "\\" in text or text.count("$") > 1:
        text = plain_text(text)
    if text.isascii():
        return " ".join(text.split())
    runs = (
        f"{script}{{{''.join(run)}}}" if script else "".join(run)
        for script, run in groupby(text, _script_of)
    )
    text = re.sub("(\\w)\u0307", r"Δ\1", unicodedata.normalize("NFKD", "".join(runs)))
    for accent, mark in (("\u0302", "hat"), ("\u0304", "bar"), ("\u0303", "tilde")):
        text = re.sub(rf"(?<!\w\w){accent}(?![a-z])", f"^{{{mark}}}", text)
    return " ".join(unicodedata.normalize("NFC", text).translate(_SAME).split())


def _script_of(character: str) -> str:
    return {"<sub>": "_", "<supe": "^"}.get(unicodedata.decomposition(character)[:5], "")


def parse_formula(text: str, names: Container[str] = ()) -> Expression:
    """Each of `names` is taken whole, whatever dots or Greek letters it has.

    A symbol is named as in B_h^N. Letters that run together are one symbol, as WB is.
    """
    if len(text) > MAX_LENGTH:
        raise InvalidInput(f"a formula can have at most {MAX_LENGTH:,} characters")
    text = typeset(text)
    if re.search(r"ifelse|[<>]", text):
        return parse_expression(text, names)
    reader = _Reader(text, names)
    if _PROSE.search(text):
        reader.fail("it has words in it")
    formula = reader.sum()
    if reader.rest:
        reader.fail_here()
    return formula


def parse_identity(text: str, names: Container[str] = ()) -> tuple[Expression, Expression]:
    sides = re.split(r":?==?|~", typeset(text[: 2 * MAX_LENGTH + 2]))
    if len(sides) != 2:
        raise InvalidInput("it needs one =, as in a = b + c")
    return parse_formula(sides[0], names), parse_formula(sides[1], names)


class _Reader:
    def __init__(self, text: str, names: Container[str]) -> None:
        self.text, self.rest, self.names = text, text, names
        self.depth = self.changes = 0

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := re.match(pattern, self.rest):
            self.rest = self.rest[match.end() :]
        return match

    def fail(self, cause: str) -> NoReturn:
        shown = self.text[:60] + "..." * (len(self.text) > 60)
        raise InvalidInput(f"'{shown}' is not a formula: {cause}")

    def fail_here(self) -> NoReturn:
        if command := self.take(r" ?(\\[a-zA-Z]+)"):
            self.fail(f"the command {command[1]} is not known; define it with \\newcommand")
        rest = self.rest.strip()
        self.fail(f"{rest[0]!r} is out of place" if rest else "it ends too soon")

    def sum(self) -> Expression:
        terms = [self.signed(self.product)]
        while re.match(r" ?[-+]", self.rest):
            terms.append(self.signed(self.product))
        return summed(terms)

    def signed(self, read: Callable[[], Expression]) -> Expression:
        signs = self.take(r"[-+ ]*")
        return negated(read()) if signs and signs[0].count("-") % 2 else read()

    def product(self) -> Expression:
        factors = [self.factor()]
        while True:
            if sign := self.take(r" ?([*/]|\.(?![0-9]))"):
                factor = self.signed(self.factor)
                factors.append(Operation("/", (factor,)) if sign[1] == "/" else factor)
            elif re.match(r" ?([^\W\d_]|[(\[{])", self.rest):
                factors.append(self.factor())
            else:
                return Operation("*", tuple(factors)) if len(factors) > 1 else factors[0]

    def factor(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"it is nested more than {MAX_DEPTH} deep")
        self.take(" ")
        factor = self._factor()
        self.depth -= 1
        return factor

    def _factor(self) -> Expression:
        whole = NAME.match(self.rest)
        if whole and whole[0] in self.names and not re.match(rf"d\((?!{_LAG}\))", self.rest):
            self.rest = self.rest[whole.end() :]
            return self.symbol(whole[0])
        if self.take(rf"Δ|(?:d|diff)(?=\((?![0-9]|{_LAG}\)))|D(?=\((?!t\)){_LETTER}\w*\))"):
            return self.change()
        if number := self.take(_NUMBER):
            return Number(exact_number(number[0]))
        if opening := self.take(r"[(\[{]"):
            return self.bracket(opening[0])
        if function := self.take(r"(min|max|exp|log|sqrt|abs) ?\((?!t?-[0-9]+\)|t\))"):
            return self.call(function[1])
        dotted = re.match(_DOTTED, self.rest)
        is_product = dotted and all(part in self.names for part in dotted[0].split("."))
        if not (stem := self.take(_STEM if is_product else f"{_DOTTED}|{_STEM}")):
            self.fail_here()
        return self.symbol(stem[0])

    def change(self) -> Expression:
        self.changes += 1
        if self.changes > MAX_CHANGES:
            self.fail(f"Δ is nested more than {MAX_CHANGES} deep")
        operand = self.factor()
        self.changes -= 1
        return change_in(operand)

    def close(self, opening: str) -> None:
        if not self.take(rf" ?\{_CLOSING[opening]}"):
            self.fail_here() if self.rest else self.fail(f"a {opening} is never closed")

    def bracket(self, opening: str) -> Expression:
        inside = self.sum()
        self.close(opening)
        if lag := self.take(rf"_\{{{_LAG}\}}|_t\b|\({_LAG}\)"):
            return lagged(inside, self.periods(lag[1] or lag[2]))
        return Operation("^", (inside, self.factor())) if self.take(r"\^") else inside

    def call(self, function: str) -> Expression:
        operands = [self.sum()]
        while self.take(" ?,"):
            operands.append(self.sum())
        self.close("(")
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(operands) <= most:
            self.fail(f"{function}() cannot have {len(operands)} arguments")
        return Operation(function, tuple(operands))

    def symbol(self, stem: str) -> Variable:
        scripts: dict[str, list[str]] = {"_": [], "^": []}
        lag = 0
        while script := self.script():
            position, text = script
            if (position == "_" or "t" in text) and (time := _TIME.fullmatch(text)):
                text, lag = time[1], lag + self.periods(time[2])
            if re.search(r"t ?\+", text):
                self.fail("a lead is not supported")
            scripts[position] += re.findall(r"[^\s,;_^{}]+", text)
        below, above = ("".join(sign + part for part in scripts[sign]) for sign in "_^")
        return Variable(stem + below + above, lag)

    def script(self) -> tuple[str, str] | None:
        """A subscript or a superscript, or a lag or an index that is written beside the symbol."""
        if script := self.take(_SCRIPT):
            return script[1], (script[2] or script[3] or script[4] or "").strip()
        if lag := self.take(rf"\({_LAG}\)|\[{_LAG}\]"):
            return "_", f"-{lag[1] or lag[2] or 0}"
        if index := self.take(r"\[([^\W\d][\w ,]*)\]"):
            return "_", index[1]
        if mark := self.take(r"'+|\*(?= ?(?:$|[)\]+]))"):
            return "^", mark[0]
        # Copied from a page, a subscript drops to the line. Nobody takes 1 from a flow.
        if self.depth == 1 + self.changes and self.take(r"-1(?![0-9]|[./][0-9])"):
            return "_", "-1"
        return None

    def periods(self, digits: str | None) -> int:
        if len(digits := digits or "0") > 9 or int(digits) > MAX_LAG:
            self.fail(f"a lag can be at most {MAX_LAG:,} periods")
        return int(digits)
