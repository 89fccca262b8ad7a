"""One random history: the real books and the reference side by side."""

from collections import Counter
from contextlib import ExitStack

from sfcledger.contracts import Contracts
from sfcledger.ledger import SfcError

from . import checks, reading
from .books import Impossible
from .terms import amend

NEW = 10**9  # Stands for the id of something that the ledger refused to make.


class Tally:
    """How often each operation was tried, succeeded, and was worked out by the reference alone."""

    def __init__(self):
        self.tried, self.succeeded, self.decided = Counter(), Counter(), Counter()

    def add(self, other):
        for name, counts in vars(other).items():
            getattr(self, name).update(counts)


class History:
    """With `thorough`, an operation is also checked by the digest and the public readings."""

    def __init__(self, ledger, books, tally=None):
        self.books, self.tally, self.thorough = books, tally or Tally(), True
        self.story, self.folders = [], ExitStack()
        self.go_on_with(ledger)

    def go_on_with(self, ledger):
        self.ledger, self.contracts = ledger, Contracts(ledger)

    def decide(self, name, call, enter, registers=False):
        """The reference works the operation out alone, and says whether it must be refused.

        `enter` gets a copy of the reference, and from the ledger only the id of what is new.
        With `registers`, liens and endings are then taken from the ledger.
        """
        result, refusal = self._attempt(name, call)
        self.tally.decided[name] += 1
        books = self.books.copy()
        try:
            enter(books, NEW if refusal else result)
            books.settle()
        except Impossible:
            assert refusal, "the ledger took what the reference refuses"
            return self._agree(False)
        assert not refusal, f"the ledger refused what the reference takes: {refusal}"
        self.books = books
        if registers:
            assert reading.marks(self.ledger) == books.marks
            reading.copy_registers(self.ledger, books)
            self._drop_ended(books)
        return self._agree(True)

    def follow(self, name, call, check=None):
        """The reference enters what the ledger posted, and then settles by itself.

        Before that, `check` gets the old books, the new ones, the postings and the call's result.
        """
        since = reading.batches_so_far(self.ledger)
        result, refusal = self._attempt(name, call)
        if refusal:
            return self._agree(False)
        before, books = self.books, self.books.copy()
        books.marks = reading.marks(self.ledger)
        posted = reading.post_again(self.ledger, books, since)
        reading.copy_registers(self.ledger, books)
        for row in posted.of("fall into arrears"):
            amend(books, row["loan"], companion=row["arrears"])
        if check:
            check(before, books, posted, result)
        self._drop_ended(books)
        try:
            books.settle()
        except Impossible as error:
            raise AssertionError("the ledger's postings break a limit") from error
        self.books = books
        return self._agree(True)

    def _attempt(self, name, call):
        """Anything but an SfcError goes through, and ends the history."""
        self.tally.tried[name] += 1
        self.story.append((name, call))
        digest = self.thorough and self.ledger.digest
        try:
            result = call()
        except SfcError as refusal:
            assert digest == (self.thorough and self.ledger.digest), "a refusal left a trace"
            self.story.append(("refused", refusal))
            return None, refusal
        self.tally.succeeded[name] += 1
        return result, None

    def _drop_ended(self, books):
        families = (self.contracts.bonds, self.contracts.shares, self.contracts.abs)
        live = {claim for family in families for claim in family.active().tolist()}
        books.terms = {
            claim: terms
            for claim, terms in books.terms.items()
            if (claim in live if claim in books.marks else claim in books.claims)
        }

    def _agree(self, outcome):
        checks.compare_balances(self.ledger, self.books)
        if self.thorough:
            checks.compare_readings(self.ledger, self.books)
        return outcome

    def tell(self):
        """The calls so far, one a line."""
        return "\n".join(f"{name}: {_spelt_out(call)}" for name, call in self.story)


def _spelt_out(call):
    if not hasattr(call, "keywords"):
        return call if isinstance(call, SfcError) else ""
    plain = [getattr(given, "name", None) or repr(given) for given in call.args]
    named = [f"{name}={given!r}" for name, given in call.keywords.items()]
    return f"{call.func.__name__}({', '.join(plain + named)})"
