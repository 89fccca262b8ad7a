"""Reading expressions and equations, as economists write them in R, EViews and papers."""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from typing import NoReturn

from ..ledger.errors import InvalidInput, unknown
from .expressions import (
    COMPARISONS,
    ONE,
    Expression,
    Number,
    Operation,
    Variable,
    change_in,
    difference,
    lagged,
    parts_of,
    variables_in,
)
from .tokens import Token, exact_number, tokens_of

MAX_DEPTH = 50
MAX_LAG = 1000
MAX_HEIGHT = 160  # Of the tree, so that whatever walks it by recursion has room to.
MAX_DIFFERENCES = 5  # Within one another, since each d() doubles what is inside it.
MAX_PARTS = 100_000  # That d() and its kin copy in one expression.

# The fewest and the most arguments of each function.
FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "log10", "sqrt", "abs", "sign", "floor", "ceiling"), (1, 1)),
    **dict.fromkeys(("sin", "cos", "tanh", "atan", "d", "dlog", "pch"), (1, 1)),
    **dict.fromkeys(("min", "max"), (2, 1000)),
    "lag": (1, 2),
    "ifelse": (3, 3),
}
_OTHER_NAMES = {"ln": "log", "pmin": "min", "pmax": "max", "ceil": "ceiling", "δ": "d"}
_OTHER_NAMES |= {"if_else": "ifelse", "recode": "ifelse", "iff": "ifelse"}
_OVER_TIME = ("d", "dlog", "pch", "lag")
_SHIFT = re.compile(r"(?:t(?: |$))?(?:([-+]) )?([0-9]+)?")


def parse_expression(text: str, names: Container[str] = (), *, eviews: bool = False) -> Expression:
    """`names` are the model's own, so that exp(-1) is a lag where there is a variable `exp`.

    In EViews a minus sign binds tighter than ^, and ^ groups from the left.
    """
    parser = _Parser(text, names, eviews)
    expression = parser.either()
    parser.finish(expression)
    return expression


def parse_equation(
    text: str, names: Container[str] = (), *, eviews: bool = False
) -> tuple[Expression, Expression]:
    """The two sides of `left = right`, or of R's `left ~ right`."""
    parser = _Parser(text, names, eviews)
    left = parser.sum()
    if not parser.take("=", "~", "=="):
        parser.expect("=")
    right = parser.either()
    parser.finish(left, right)
    return left, right


class _Parser:
    def __init__(self, text: str, names: Container[str], eviews: bool) -> None:
        self.text, self.names, self.eviews = text, names, eviews
        self.tokens, self.at, self.depth = tokens_of(text), 0, 0
        self.differences = self.copied = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *signs: str) -> str | None:
        if (text := self.tokens[self.at].text) not in signs:
            return None
        self.at += 1
        return text

    def expect(self, sign: str) -> None:
        if self.take(sign) is not None:
            return
        if (token := self.next).text.startswith("%"):
            self.fail(f"the operator {token.text} is not supported")
        if re.fullmatch(r"\d,\d", self.text[token.start - 1 : token.start + 2]):
            self.fail("write decimals with a point, and no separator between thousands")
        if token.kind in ("name", "number") or token.text == "(":
            self.fail(f"an operator such as * is missing before {token.text!r}")
        self.fail(f"expected {repr(sign) if sign else 'the end'}, but found {self._found()}")

    def finish(self, *sides: Expression) -> None:
        self.expect("")
        self.require_low(*sides)

    def require_low(self, *level: Expression) -> None:
        for _ in range(MAX_HEIGHT):
            level = tuple(o for part in level if isinstance(part, Operation) for o in part.operands)
            if not level:
                return
        self.fail(f"it has more than {MAX_HEIGHT} operations within one another", self.tokens[0])

    def _found(self) -> str:
        return repr(self.next.text) if self.next.text else "the end"

    def fail(self, cause: str, token: Token | None = None) -> NoReturn:
        start = (token or self.next).start
        near = " ".join(self.text[max(start - 40, 0) : start + 40].split())
        near = "..." * (start > 40) + near + "..." * (len(self.text) > start + 40)
        raise InvalidInput(f"{cause}, at character {start + 1} of {near!r}")

    def nested(self, read: Callable[[], Expression]) -> Expression:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"it is nested more than {MAX_DEPTH} deep")
        expression = read()
        self.depth -= 1
        return expression

    # From the loosest operator to the tightest

    def either(self) -> Expression:
        operands = [self.both()]
        while self.take("|", "or"):
            operands.append(self.both())
        return _flat("|", operands)

    def both(self) -> Expression:
        operands = [self.comparison()]
        while self.take("&", "and"):
            operands.append(self.comparison())
        return _flat("&", operands)

    def comparison(self) -> Expression:
        if self.take("!") or (self.next.text == "not" and self.is_keyword() and self.take("not")):
            return Operation("!", (self.nested(self.comparison),))
        left = self.sum()
        # Outside brackets, a second = is more likely two equations that have run together.
        if not (sign := self.take(*COMPARISONS, *["="] * (self.depth > 0 or self.eviews))):
            return left
        right = self.sum()
        if self.next.text in COMPARISONS:
            self.fail("comparisons cannot be chained: write (a < b) & (b < c)")
        return Operation("==" if sign == "=" else sign, (left, right))

    def is_keyword(self) -> bool:
        """Whether an operand follows the next word, so that it is no variable."""
        after = self.tokens[self.at + 1]
        if after.text == "(":
            return self.shift(self.at + 1) is None
        return after.kind in ("name", "number") and after.text not in ("and", "or", "else")

    def sum(self) -> Expression:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else Operation("-", (self.product(),)))
        return _flat("+", terms)

    def product(self) -> Expression:
        if not self.eviews and self.take("-"):
            return Operation("-", (self.nested(self.product),))
        factors = [self.power()]
        while sign := self.take("*", "/"):
            factors.append(self.power() if sign == "*" else Operation("/", (self.power(),)))
        return _flat("*", factors)

    def power(self) -> Expression:
        if not self.eviews:
            return self.signed(self._power_from_right)
        base, depth = self.signed(self.atom), self.depth
        while self.take("^"):
            self.depth += 1
            base = Operation("^", (base, self.nested(lambda: self.signed(self.atom))))
        self.depth = depth
        return base

    def _power_from_right(self) -> Expression:
        base = self.atom()
        return Operation("^", (base, self.nested(self.power))) if self.take("^") else base

    def signed(self, read: Callable[[], Expression]) -> Expression:
        if not (sign := self.take("-", "+")):
            return read()
        operand = self.nested(lambda: self.signed(read))
        return Operation("-", (operand,)) if sign == "-" else operand

    def atom(self) -> Expression:
        token = self.next
        if opening := self.take("(", "{"):
            inside = self.nested(self.either)
            self.expect(")" if opening == "(" else "}")
            return inside
        if token.kind not in ("name", "number"):
            self.fail(f"expected a number or a name, but found {self._found()}")
        self.at += 1
        return self.name(token) if token.kind == "name" else self.number(token)

    def number(self, token: Token) -> Number:
        try:
            return Number(exact_number(token.text))
        except InvalidInput as error:
            self.fail(str(error), token)

    # Names, lags and functions

    def name(self, token: Token) -> Expression:
        function = token.text.lower().removeprefix("@")
        function = _OTHER_NAMES.get(function, function)
        if token.text.startswith("@") and (function not in FUNCTIONS or self.next.text != "("):
            self.fail(f"{token.text} is not supported", token)
        if self.next.text not in ("(", "["):
            return Variable(token.text)
        if (lag := self.lag(token, function)) is not None:
            return Variable(token.text, lag)
        if self.next.text == "[":
            self.fail(f"only a lag such as {token.text}[-1] can follow a name", token)
        if token.text == "if":
            return self.conditional()
        # D(1 + r), where D is deposits, is a product that lacks its sign.
        if token.text in self.names and token.text not in FUNCTIONS:
            if function not in FUNCTIONS or not self.eviews:
                self.fail(f"write {token.text}*(...) for a product, or {token.text}(-1) for a lag")
        elif function not in FUNCTIONS:
            advice = unknown("function", token.text, FUNCTIONS)
            self.fail(f"{token.text}() is not supported: {advice}", token)
        return self.call(function, token)

    def shift(self, at: int) -> tuple[int, int] | None:
        """The lag in (-1), [-1] or [t-1], and how many tokens state it. None for anything else."""
        texts = [token.text for token in self.tokens[at : at + 5]]
        closing = ")" if texts[0] == "(" else "]"
        if closing not in texts[2:]:
            return None
        inside = texts[1 : texts.index(closing)]
        if not inside or not (match := _SHIFT.fullmatch(" ".join(inside))):
            return None
        if inside[0] == "t" and (len(inside) == 2 or (closing == ")" and "t" in self.names)):
            return None
        periods = int((match[2] or "0").lstrip("0")[:9] or 0)
        return periods if match[1] == "-" else -periods, len(inside) + 2

    def lag(self, name: Token, function: str) -> int | None:
        if (shift := self.shift(self.at)) is None:
            return None
        lag, length = shift
        if self.next.text == "(" and (function in FUNCTIONS or name.text == "if"):
            is_variable = name.text in self.names or function in ("d", "lag")
            if not is_variable or lag <= 0 or name.text.startswith("@"):
                return None
        if lag > MAX_LAG:
            self.fail(f"a lag can be at most {MAX_LAG:,} periods", name)
        if lag < 0:
            self.fail(f"a lead is not supported; for a lag, write {name.text}({lag})", name)
        self.at += length
        return lag

    def conditional(self) -> Expression:
        test = self.atom()
        then = self.nested(self.either)
        if not self.take("else"):
            self.fail("an if needs an else")
        return Operation("ifelse", (test, then, self.nested(self.either)))

    def call(self, function: str, token: Token) -> Expression:
        self.expect("(")
        self.differences += function in _OVER_TIME
        if self.differences > MAX_DIFFERENCES:
            self.fail(f"differences and lags are nested more than {MAX_DIFFERENCES} deep", token)
        operands = [self.nested(self.either)]
        while self.take(","):
            operands.append(self.nested(self.either))
        self.expect(")")
        self.differences -= function in _OVER_TIME
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(operands) <= most:
            count = f"{fewest} argument{'s' * (fewest > 1)}" + " or more" * (most > 3)
            count = "1 or 2 arguments" if function == "lag" else count
            self.fail(f"{token.text}() takes {count}, not {len(operands)}", token)
        if function in _OVER_TIME:
            return self.over_time(function, operands, token)
        return Operation(function, tuple(operands))

    def over_time(self, function: str, operands: list[Expression], token: Token) -> Expression:
        operand, periods = operands[0], operands[-1] if len(operands) > 1 else ONE
        self.copied += sum(1 for _ in parts_of(operand))
        if self.copied > MAX_PARTS:
            self.fail(f"written out, it would have more than {MAX_PARTS:,} parts", token)
        if not isinstance(periods, Number) or periods.value.denominator != 1:
            self.fail(f"a lag must be a whole number from 0 to {MAX_LAG:,}", token)
        if periods.value + max((lag for _, lag in variables_in(operand)), default=0) > MAX_LAG:
            self.fail(f"a lag can be at most {MAX_LAG:,} periods", token)
        self.require_low(operand)
        if function == "lag":
            return lagged(operand, int(periods.value))
        if function == "pch":
            return difference(Operation("*", (operand, Operation("/", (lagged(operand),)))), ONE)
        return change_in(Operation("log", (operand,)) if function == "dlog" else operand)


def _flat(operator: str, operands: list[Expression]) -> Expression:
    return operands[0] if len(operands) == 1 else Operation(operator, tuple(operands))
