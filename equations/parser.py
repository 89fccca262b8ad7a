"""Reading expressions and equations, as economists write them in R, EViews and papers."""

from __future__ import annotations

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
)
from .tokens import Token, exact_number, tokens_of

MAX_DEPTH = 50
MAX_LAG = 1000
MAX_PARTS = 100_000  # Each d() doubles what is inside it.

# The fewest and the most arguments of each function.
FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "log10", "sqrt", "abs", "sign", "floor", "ceiling"), (1, 1)),
    **dict.fromkeys(("sin", "cos", "tanh", "atan", "d", "dlog", "pch"), (1, 1)),
    **dict.fromkeys(("min", "max"), (2, 1000)),
    "lag": (1, 2),
    "ifelse": (3, 3),
}
_OTHER_NAMES = {"ln": "log", "pmin": "min", "pmax": "max", "ceil": "ceiling", "δ": "d"}
_OTHER_NAMES |= {"if_else": "ifelse", "recode": "ifelse"}


def parse_expression(text: str, names: Container[str] = (), *, eviews: bool = False) -> Expression:
    """`names` are the model's own, so that exp(-1) is a lag where there is a variable `exp`.

    In EViews a minus sign binds tighter than ^, and ^ groups from the left.
    """
    parser = _Parser(text, names, eviews)
    expression = parser.either()
    parser.expect("")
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
    parser.expect("")
    return left, right


class _Parser:
    def __init__(self, text: str, names: Container[str], eviews: bool) -> None:
        self.text, self.names, self.eviews = text, names, eviews
        self.tokens, self.at, self.depth = tokens_of(text), 0, 0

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
        if token.kind in ("name", "number") or token.text == "(":
            self.fail(f"an operator such as * is missing before {token.text!r}")
        self.fail(f"expected {repr(sign) if sign else 'the end'}, but found {self._found()}")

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
        if self.take("!"):
            return Operation("!", (self.nested(self.comparison),))
        left = self.sum()
        # Outside brackets, a second = is more likely two equations that have run together.
        if not (sign := self.take(*COMPARISONS, *["="] * (self.depth > 0 or self.eviews))):
            return left
        right = self.sum()
        if self.next.text in COMPARISONS:
            self.fail("comparisons cannot be chained: write (a < b) & (b < c)")
        return Operation("==" if sign == "=" else sign, (left, right))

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
        is_variable = token.text in self.names or function in ("d", "lag")
        is_variable |= function not in FUNCTIONS
        if is_variable and (lag := self.lag(token)) is not None:
            return Variable(token.text, lag)
        if self.next.text == "[":
            self.fail(f"only a lag such as {token.text}[-1] can follow a name", token)
        if token.text == "if":
            return self.conditional()
        if function not in FUNCTIONS:
            self.refuse_function(token)
        return self.call(function, token)

    def refuse_function(self, token: Token) -> NoReturn:
        if token.text in self.names:
            self.fail(f"write {token.text}*(...) for a product, or {token.text}(-1) for a lag")
        self.fail(
            f"{token.text}() is not supported: {unknown('function', token.text, FUNCTIONS)}", token
        )

    def lag(self, name: Token) -> int | None:
        """(-1), [-1] or [t-1]. None if the brackets hold anything else."""
        texts = [token.text for token in self.tokens[self.at : self.at + 5]]
        closing = ")" if texts[0] == "(" else "]"
        if closing not in texts:
            return None
        inside = texts[1 : texts.index(closing)]
        has_time = inside[:1] == ["t"] and (closing == "]" or "t" not in self.names)
        shift = "".join(inside[has_time:]) or "0" * has_time
        if not shift.lstrip("+-").isdecimal() or len(inside) > 2 + has_time or shift[:2] == "--":
            return None
        if len(shift) > 9 or (lag := -int(shift.replace("+", ""))) > MAX_LAG:
            self.fail(f"a lag can be at most {MAX_LAG:,} periods", name)
        if lag < 0:
            self.fail(f"a lead is not supported; for a lag, write {name.text}({lag})", name)
        self.at += len(inside) + 2
        return lag

    def conditional(self) -> Expression:
        test = self.atom()
        then = self.nested(self.either)
        if not self.take("else"):
            self.fail("an if needs an else")
        return Operation("ifelse", (test, then, self.nested(self.either)))

    def call(self, function: str, token: Token) -> Expression:
        self.expect("(")
        operands = [self.nested(self.either)]
        while self.take(","):
            operands.append(self.nested(self.either))
        self.expect(")")
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(operands) <= most:
            count = f"{fewest} argument{'s' * (fewest > 1)}" + " or more" * (most > 3)
            self.fail(f"{token.text}() takes {count}, not {len(operands)}", token)
        if function in ("d", "dlog", "pch", "lag"):
            return self.over_time(function, operands, token)
        return Operation(function, tuple(operands))

    def over_time(self, function: str, operands: list[Expression], token: Token) -> Expression:
        operand, periods = operands[0], operands[-1] if len(operands) > 1 else ONE
        if sum(1 for _ in parts_of(operand)) > MAX_PARTS // 2:
            self.fail(f"written out, it would have more than {MAX_PARTS:,} parts", token)
        if function == "lag":
            if not isinstance(periods, Number) or periods.value not in range(MAX_LAG + 1):
                self.fail(f"a lag must be a whole number from 0 to {MAX_LAG:,}", token)
            return lagged(operand, int(periods.value))
        if function == "pch":
            return difference(Operation("*", (operand, Operation("/", (lagged(operand),)))), ONE)
        return change_in(Operation("log", (operand,)) if function == "dlog" else operand)


def _flat(operator: str, operands: list[Expression]) -> Expression:
    return operands[0] if len(operands) == 1 else Operation(operator, tuple(operands))
