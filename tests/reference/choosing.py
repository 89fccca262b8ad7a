"""Arguments drawn from the state of the books, so that most calls succeed and some just fail."""

from fractions import Fraction

from sfcledger.ledger import Minor

from .books import EUR

OPERATIONS = {}  # From each operation to its weight in the long run.
PRIVATE = ("households", "firms", "funds", "banks")
CUSTOMERS = ("households", "firms", "funds")
LARGEST = 200_000


def operation(weight):
    """Register a function of a history and its dice."""

    def register(function):
        OPERATIONS[function] = weight
        return function

    return register


class NothingToChoose(Exception):
    """The books have nothing that this operation could act on. It is not counted."""


class Dice:
    """Draws from a `random.Random`, or from Hypothesis's. Low draws give the ordinary case."""

    def __init__(self, random, history):
        self.between, self.history = random.randint, history

    def chance(self, percent):
        return self.between(1, 100) > 100 - percent

    def pick(self, options):
        if not (options := list(options)):
            raise NothingToChoose
        return options[self.between(0, len(options) - 1)]

    def part(self, most, least=0):
        """Usually some of `most`. Now and then all of it, or one more than that."""
        most, kind = max(min(most, LARGEST), least), self.between(1, 100)
        if kind > 88:
            return most + (kind > 94)
        return self.between(least, max(most // 2, least))

    def party(self, *sectors, but=()):
        """A resident of these sectors, or of any but the vehicles'."""
        sectors = sectors or (*PRIVATE, "government", "central bank")
        return self.pick(
            party
            for party, known in self.history.books.parties.items()
            if known.sector in sectors and known.currency == EUR and party not in but
        )

    def payer(self, *sectors, but=(), needs=1000):
        """As `party`, but it tries a few times for one that has the money."""
        for _ in range(3):
            if self.history.books.spendable(party := self.party(*sectors, but=but)) >= needs:
                break
        return party

    def anyone(self, but=()):
        return self.pick(party for party in self.history.books.parties if party not in but)

    def holding(self, claims):
        """A claim, one of its holders and the units that are free."""
        books = self.history.books
        held = [at for at in books.quantities if at[0] in claims and books.free(at) > 0]
        position = self.pick(at for at in held if books.parties[at[1]].sector != "other financial")
        return position[0], position[1], books.free(position)

    def rate(self, lowest=0):
        return Fraction(self.between(lowest * 4, 120), 400)

    def share(self, lowest=0, highest=100):
        return Fraction(self.between(lowest, highest), 100)

    def schedule(self):
        """The term, and the months between payments."""
        every = self.pick((1, 1, 2, 3))
        return every * self.between(1, 12 // every), every


def percent(share):
    return f"{float(share * 100)}%"


def cents(amount):
    return None if amount is None else Minor(amount)
