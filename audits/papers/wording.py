"""Sums and identities as text, in the order of the matrix and with changes written as Δ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...equations.expressions import Variable
from ...equations.polynomials import Polynomial, merged, minus
from .identities import Symbols


def sum_text(symbols: Symbols, polynomial: Polynomial) -> str:
    return _joined(list(_terms(symbols, polynomial)))


def cell_text(symbols: Symbols, polynomial: Polynomial) -> str:
    text = sum_text(symbols, polynomial)
    return text if text.startswith("-") else f"+{text}"


def flow_text(symbols: Symbols, flow: Polynomial) -> str:
    """Without the sign of the cell that it is in."""
    text = sum_text(symbols, flow)
    return sum_text(symbols, minus({}, flow)) if text.startswith("-") else text


def identity_text(symbols: Symbols, gap: Polynomial) -> str:
    """The side with fewer terms comes first."""
    terms = list(_terms(symbols, gap))
    sides = ([(True, text) for sign, text in terms if sign == side] for side in (True, False))
    return " = ".join(map(_joined, sorted(sides, key=lambda side: (not side, len(side)))))


def count_terms(symbols: Symbols, polynomial: Polynomial) -> int:
    return sum(1 for _ in _terms(symbols, polynomial))


def has_one_sign(symbols: Symbols, polynomial: Polynomial) -> bool:
    """As it is written, in which Δx is one term."""
    return len({sign for sign, _ in _terms(symbols, polynomial)}) == 1


def listed(items: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def _joined(terms: Sequence[tuple[bool, str]]) -> str:
    text = " ".join(f"{'+' if is_positive else '-'} {text}" for is_positive, text in terms)
    return f"-{text[2:]}" if text.startswith("-") else text[2:] or "0"


def _terms(symbols: Symbols, polynomial: Polynomial) -> Iterator[tuple[bool, str]]:
    """Each term's sign and text. x*p - x(-1)*p is one term, Δx*p."""
    changes, rest = {}, dict(polynomial)
    for term, value in polynomial.items():
        for factor, power in term:
            if power == 1 and term in rest and isinstance(symbols.factors[factor], Variable):
                others = merged(term, ((factor, -1),))
                before = merged(others, ((symbols.earlier(factor, 1), 1),))
                if rest.get(before) == -value and before not in changes:
                    del rest[before]
                    changes[term] = factor, others
                    break
    for term, value in rest.items():
        change, others = changes.get(term, (None, term))
        text = symbols.text({others: max(value, -value)})
        if change is not None:
            name = f"Δ{symbols.text({((change, 1),): 1})}"
            text = name + text[1:] if text == "1" or text.startswith("1/") else f"{text}*{name}"
        yield value > 0, text
