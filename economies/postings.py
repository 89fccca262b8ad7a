"""How many transactions a run posted under each rule."""

from __future__ import annotations

from collections import Counter

from ..ledger import Ledger
from ..ledger.journal import Page
from ..ledger.ledger import books_of
from ..ledger.rulebook import own_rule_like


class Postings:
    """It counts the pages sealed so far, and each later one that it is given to `read`."""

    def __init__(self, ledger: Ledger) -> None:
        self.books, self.by_daybook = books_of(ledger), Counter[int]()
        for page in self.books.journal:
            self.read(page)

    def read(self, page: Page) -> None:
        if batches := page.tables.get("batches"):
            daybooks, rows = batches["daybook"].tolist(), batches["rows"].tolist()
            for daybook, count in zip(daybooks, rows, strict=True):
                self.by_daybook[daybook] += count

    def by_rule(self) -> dict[str, int]:
        """The most frequent first. A rule has a daybook for each currency."""
        counts = Counter[str]()
        for daybook, count in (+self.by_daybook).items():
            counts[self.books.daybooks[daybook].rule.name] += count
        return dict(sorted(counts.items(), key=lambda each: (-each[1], each[0])))

    def never_posted(self) -> tuple[str, ...]:
        """Of the declared rules. A drawing on any facility is a posting of "draw facility"."""
        posted = [self.books.daybooks[daybook].rule for daybook in +self.by_daybook]
        names = {
            name for rule in posted for name in (rule.name, (own_rule_like(rule) or rule).name)
        }
        declared = getattr(self.books.declared, "rules", ())
        return tuple(sorted({rule.name for rule in declared} - names))
