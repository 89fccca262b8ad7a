"""What lies behind each cell of a matrix: its rules, and its largest transactions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...ledger.matrices import NET_WORTH
from ...ledger.matrix import Column
from ...ledger.money import COUNTERPARTS
from .bundles import LARGEST
from .tracing import WHENS, Posting, Source, Tracer

Terms = list[tuple[int, Source]]  # Each with its sign.
Entry = tuple[int, int, Posting]  # An amount, and the party on whose books it is.

_CHANGES = {"revaluation": ["revaluation"], "other-changes": ["other"], "balance-sheet": WHENS}
_INTEGRATED = {
    "transactions in ": "transaction",
    "revaluation of ": "revaluation",
    "other changes in ": "other",
}
_OF_MONEY = {
    "revaluations": ["revaluation"],
    "other changes": ["other"],
    "change in money": ["transaction", "revaluation", "other"],
    "closing money": WHENS,
}


def terms_of(tracer: Tracer, matrix: str, row: str, column: Column) -> Terms:
    """The sums that make a flow, or that moved a stock. Totals and opening stocks have none."""
    books, labels = tracer.books, tracer.groups.labels
    instruments, flows = books.instruments.numbers, range(len(books.flows))
    group = labels.index(column.group)

    def terms(sign: int, what: str, whens: Sequence[str], rows: Iterable[int]) -> Terms:
        return [(sign, Source(what, when, number, group)) for number in rows for when in whens]

    if matrix in _CHANGES and row == NET_WORTH:
        return terms(-1, "worth", _CHANGES[matrix], flows)
    if matrix in _CHANGES and row in instruments:
        return terms(1, "position", _CHANGES[matrix], [instruments[row]])
    if matrix == "who-to-whom" and row in labels:
        return terms(1, "owed", WHENS, [labels.index(row)])
    if matrix == "money" and row in COUNTERPARTS:
        return terms(1, "counterparts", ["transaction"], [COUNTERPARTS.index(row)])
    if matrix == "money":
        return terms(1, "money", _OF_MONEY.get(row, ()), [0])
    if matrix == "full-integration":
        for words, when in _INTEGRATED.items():
            if row.startswith(words):
                return terms(1, "position", [when], [instruments[row.removeprefix(words)]])
        return terms(1, "worth", WHENS, flows if row == "closing net worth" else ())
    return _of_transactions(tracer, row, column.part, group) if matrix == "transactions" else []


def _of_transactions(tracer: Tracer, row: str, part: str, group: int) -> Terms:
    flows, instruments = tracer.books.flows, tracer.books.instruments.numbers

    def source(what: str, number: int) -> Source:
        return Source(what, "transaction", number, group)

    if row == "saving":
        sign = -1 if part == "current" else 1
        return [(sign, source("worth", n)) for n, flow in enumerate(flows) if not flow.capital]
    if (flow := flows.numbers.get(row)) is not None:
        worth = [(1, source("worth", flow))] * (flows[flow].capital == (part == "capital"))
        return worth + [(-1, source("real", flow))] * (part == "capital")
    instrument = instruments.get(row.removeprefix("change in "))
    return [] if instrument is None or part == "current" else [(-1, source("position", instrument))]


def behind(tracer: Tracer, terms: Terms) -> tuple[dict[str, int], list[Entry]]:
    """The sum of each rule, and the largest entries."""
    rules, entries = dict[str, int](), list[Entry]()
    for outer, source in terms:
        for inner, whose, total, largest in tracer.shares.get(source, ()):
            rule, sign = largest[0].rule, outer * inner
            rules[rule] = rules.get(rule, 0) + sign * total
            if len(entries) < LARGEST or abs(largest[0].amount) > abs(entries[-1][0]):
                entries += [(sign * each.amount, each.concerned[whose], each) for each in largest]
                entries = sorted(entries, key=lambda entry: -abs(entry[0]))[:LARGEST]
    return rules, entries
