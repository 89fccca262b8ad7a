"""The figures at each position of the slider, from one reading of the journal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from ...ledger.books import Books
from ...ledger.closing import all_pages
from ...ledger.groups import Span, groups_of
from ...ledger.journal import Page
from ...ledger.matrices import SECTOR_MATRICES, chosen_claims, laid_out
from ...ledger.matrix import Matrix
from .cells import behind, terms_of
from .tracing import Tracer

MAX_PARTIES = 14  # With more, the diagrams show sectors.

Link = tuple[str, str, Decimal]
Transaction = tuple[int, str, str, str, str, Decimal]  # Period, rule, party, others, memo, amount.
Detail = tuple[list[tuple[str, Decimal]], list[Transaction]]


@dataclass(frozen=True)
class Frame:
    span: Span
    matrices: dict[str, Matrix]
    details: dict[tuple[str, int, int], Detail]  # By matrix, row and column.
    payments: list[Link]
    exposures: list[Link]  # From the holder to the issuer.
    net_lending: dict[str, Decimal]


def spans_of(last: int, most: int) -> list[Span]:
    """Period 0, which holds the opening stocks, and at most `most` spans of the others."""
    step = max(-(-last // most), 1)
    return [Span(0, 0), *(Span(n, min(n + step - 1, last)) for n in range(1, last + 1, step))]


def frames_of(books: Books, spans: Sequence[Span], *, detailed: bool = True) -> Iterator[Frame]:
    actors = groups_of(books, "party" if books.parties.size <= MAX_PARTIES else "sector")
    tracer = Tracer(books, groups_of(books, "sector"), actors)
    journal = all_pages(books)
    waiting = next(journal, None)

    def pages(last: int) -> Iterator[Page]:
        nonlocal waiting
        while waiting is not None and waiting.period <= last:
            yield waiting
            waiting = next(journal, None)

    for span in spans:
        tracer.advance(pages(span.last), span)
        matrices = {name: laid_out(tracer, name) for name in SECTOR_MATRICES}
        links = _links(tracer, tracer.payments), _links(tracer, _exposures(tracer))
        details = dict(_details(tracer, matrices)) if detailed else {}
        yield Frame(span, matrices, details, *links, _net_lending(tracer))


def _details(
    tracer: Tracer, matrices: Mapping[str, Matrix]
) -> Iterator[tuple[tuple[str, int, int], Detail]]:
    name_of = cache(tracer.books.party_name)
    for name, matrix in matrices.items():
        for row, label in enumerate(matrix.rows):
            for column, heading in enumerate(() if row in matrix.sums else matrix.columns):
                rules, entries = behind(tracer, terms_of(tracer, name, label, heading))
                if not entries:
                    continue
                ranked = sorted(rules.items(), key=lambda rule: -abs(rule[1]))
                largest = []
                for amount, party, (_, period, rule, memo, cast, _) in entries:
                    others = ", ".join(name_of(n) for n in dict.fromkeys(cast) if n != party)
                    figure = tracer.figure(amount)
                    largest.append((period, rule, name_of(party), others, memo, figure))
                yield (name, row, column), ([(r, tracer.figure(n)) for r, n in ranked], largest)


def _links(tracer: Tracer, sums: Mapping[tuple[int, int], int]) -> list[Link]:
    labels = tracer.actors.labels
    return [(labels[a], labels[b], tracer.figure(n)) for (a, b), n in sorted(sums.items()) if n]


def _exposures(tracer: Tracer) -> Counter[tuple[int, int]]:
    regrouped, owed = copy(tracer), Counter[tuple[int, int]]()
    regrouped.groups = tracer.actors
    for (issuer, holder), scaled in regrouped.holdings(chosen_claims(tracer.books, None)).items():
        # A balance below zero is a claim the other way.
        owed[(holder, issuer) if scaled > 0 else (issuer, holder)] += abs(scaled)
    return owed


def _net_lending(tracer: Tracer) -> dict[str, Decimal]:
    sums = dict.fromkeys(tracer.groups.present(tracer.books, tracer.span), 0)
    for what in ("held", "owed"):
        for (instrument, group), scaled in tracer[what, "transaction"].items():
            if tracer.books.instruments[instrument].kind != "real":
                sums[group] = sums.get(group, 0) + scaled
    return {tracer.groups.labels[group]: tracer.figure(scaled) for group, scaled in sums.items()}
