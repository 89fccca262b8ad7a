"""Defaults. The reference enters what the ledger posts, and checks who was paid and who lost."""

from collections import defaultdict
from functools import partial

from sfcledger.ledger import Minor

from . import reading
from .books import EUR, SIGNED
from .choosing import CUSTOMERS, PRIVATE, operation, percent
from .terms import LENT, Terms, amend, face_of, is_pro_rata, replan, running

RANKS = ("preferred", "senior", "subordinated")


def debtor(history, dice, *sectors):
    """Usually one with debts, and none in dollars, which would have to be converted first."""
    books = history.books
    abroad = {p for at in books.values if books.claims[at[0]].currency != EUR for p in at[1:]}
    spared = {books.dealer} | (set() if dice.chance(5) else abroad)
    if not dice.chance(10):
        spared |= books.parties.keys() - {at[2] for at in books.values}
    return dice.party(*(sectors or PRIVATE), but=spared)


def equity(books, party):
    """Its bonds count at face."""
    total = books.net_assets(party)
    for bond in running(books, "bonds"):
        if books.claims[bond].issuer == party:
            units = sum(books.holders(bond).values())
            total -= face_of(books, bond, units) - books.at_price(bond, units)
    return total


def note_cuts(history, books, posted, parties):
    """A bond in default is marked at its face, and loans that were cut have a new plan."""
    cut = {row["claim"] for row in posted.of("discharge debt")}
    for bond in running(books, "bonds"):
        if books.claims[bond].issuer in parties:
            amend(books, bond, face=books.marks[bond])
    for loan in running(books, *LENT):
        if loan in books.claims and books.claims[loan].issuer in parties:
            amend(books, loan, **reading.dates(history.ledger, books.terms[loan].family, loan))
        if loan in books.claims and cut & {loan, books.terms[loan].companion}:
            replan(books, loan)


def check_waterfall(before, after, posted, debtors):
    """Each class shares pro rata, and gets nothing unless those above it are paid in full."""
    classes = defaultdict(list)
    for row in (row for row in posted.of("discharge debt") if row["issuer"] in debtors):
        claim = before.claims.get(row["claim"])
        usual = 0 if claim and claim.instrument == "central bank loans" else 1
        classes[row["issuer"], after.ranks.get(row["claim"], usual)].append(row)
    short = set()
    for (party, _), rows in sorted(classes.items()):
        paid, owed = [row["paid"] for row in rows], [row["paid"] + row["lost"] for row in rows]
        assert is_pro_rata(paid, 0 if party in short else sum(paid), owed)
        if paid != owed:
            short.add(party)
    return short


def sale(history, dice, failed):
    """A buyer with deep pockets, and a bank for the depositors."""
    buyer = dice.payer(but=failed) if dice.chance(20) else history.books.roots[EUR]
    successor = None if dice.chance(20) else dice.party("banks", but=failed)
    return {"buyer": buyer, "price": percent(dice.share(10, 100)), "successor": successor}


@operation(2)
def set_seniority(history, dice):
    books = history.books
    claim, rank = dice.pick(running(books, "loans", "bonds")), dice.between(0, 2)

    def check(_, after, *__):
        assert after.ranks[claim] == rank

    call = partial(history.contracts.resolution.set_seniority, claim, RANKS[rank])
    history.follow("set_seniority", call, check)


@operation(2)
def liquidate(history, dice):
    failed = sorted({debtor(history, dice) for _ in range(dice.pick((1, 1, 2)))})

    def check(before, after, posted, outcome):
        assert not check_waterfall(before, after, posted, failed) & after.parties.keys()
        assert not any(at[2] in failed for at in after.values)
        note_cuts(history, after, posted, failed)

    call = partial(history.contracts.resolution.liquidate, failed, **sale(history, dice, failed))
    history.follow("liquidate", call, check)


@operation(1)
def clear(history, dice):
    parties = sorted({debtor(history, dice, *CUSTOMERS) for _ in range(dice.between(1, 3))})

    def check(before, after, posted, _):
        # What is secured stays owed, so the postings do not show all that was claimed.
        pledgers = {before.sides(c)[1] for c, t in before.terms.items() if "secured" in t.options}
        check_waterfall(before, after, posted, set(parties) - pledgers)
        note_cuts(history, after, posted, parties)

    history.follow("clear", partial(history.contracts.resolution.clear, parties), check)


@operation(0.5)
def cascade(history, dice):
    books, failed = history.books, debtor(history, dice)
    given = sale(history, dice, [failed]) | {"bail_in": "5%" if dice.chance(50) else None}
    spared = (books.dealer, given["buyer"], given["successor"])
    among = sorted({debtor(history, dice) for _ in range(4)}.difference(spared))

    def check(before, after, posted, outcome):
        note_cuts(history, after, posted, outcome.parties.tolist())
        assert all(equity(after, party) >= 0 for party in among if party in after.parties)

    call = partial(history.contracts.resolution.cascade, failed, among=among, **given)
    history.follow("cascade", call, check)


def unsecured(books, party):
    """Roughly what could be cut, so that most cuts are not too deep."""
    return sum(
        value
        for (claim, _, issuer), value in books.values.items()
        if issuer == party and books.claims[claim].instrument not in SIGNED
        if claim not in books.terms or "secured" not in books.terms[claim].options
    )


def is_simple(books, party):
    """It has no swap or loan of securities that a cut could set off, and none of its own bonds."""
    has_swap = any(party in books.sides(swap) for swap in running(books, "cds"))
    odd = (at for at, units in books.quantities.items() if units < 0 or at[1] == at[2])
    return not has_swap and not any(at[2] == party for at in odd)


def has_bonds(books, party):
    return any(books.claims[bond].issuer == party for bond in running(books, "bonds"))


@operation(1)
def restructure(history, dice):
    # A repo that was repaid outside its contract calls its reusers in, which moves other debts.
    history.follow("repos.call_margin", partial(history.contracts.repos.call_margin, []))
    books, party = history.books, debtor(history, dice)
    owed = sum(value for at, value in books.values.items() if at[2] == party and value > 0)
    kept = max(owed - dice.part(unsecured(books, party)), 0)

    def check(before, after, posted, _):
        note_cuts(history, after, posted, [party])
        if not has_bonds(before, party):
            assert sum(row["lost"] for row in posted.of("discharge debt")) == owed - kept

    call = partial(history.contracts.resolution.restructure, party, Minor(kept))
    history.follow("restructure", call, check)


@operation(2)
def recapitalise(history, dice):
    books, party, resolution = history.books, debtor(history, dice), history.contracts.resolution
    capital = max(equity(books, party) + dice.part(unsecured(books, party) // 2, 1), 0)

    def check(before, after, posted, _):
        if name == "bail_in":
            note_cuts(history, after, posted, [party])
        new = after.claims.keys() - before.claims.keys()
        for share in (claim for claim in new if after.claims[claim].instrument == "shares"):
            assert sum(after.holders(share).values()) == capital
            after.terms[share] = Terms("shares")
        if is_simple(before, party) and not has_bonds(before, party):
            assert equity(after, party) == capital

    name, call = "bail_in", partial(resolution.bail_in, party, Minor(capital))
    if dice.chance(40):
        backer = dice.party("central bank", "government")
        name, call = "bail_out", partial(resolution.bail_out, party, backer, Minor(capital))
    history.follow(name, call, check)


@operation(0.5)
def purchase_and_assume(history, dice):
    bank = debtor(history, dice, "banks")
    buyers = sorted({dice.party("banks", but=[bank]) for _ in range(2)})

    def check(before, after, *_):
        assert bank not in after.parties

    resolution, backer = history.contracts.resolution, history.books.roots[EUR]
    call = partial(resolution.purchase_and_assume, bank, buyers, backer)
    history.follow("purchase_and_assume", call, check)


@operation(0.5)
def swap_debt_for_shares(history, dice):
    books = history.books
    issuers = {books.claims[share].issuer for share in running(books, "shares")}
    party = dice.pick(sorted(issuers - {books.dealer}))

    def check(before, after, posted, _):
        note_cuts(history, after, posted, [party])

    resolution, cash = history.contracts.resolution, percent(dice.share(50))
    call = partial(resolution.swap_debt_for_shares, party, cash=cash)
    history.follow("swap_debt_for_shares", call, check)


@operation(0.5)
def found_bad_bank(history, dice):
    bank, price = debtor(history, dice, "banks"), percent(dice.share(30))

    def check(before, after, posted, bad_bank):
        (loan,) = posted.of("lend")
        assert (loan["borrower"], after.units(after.account(bad_bank))) == (bad_bank, 0)

    name, backer = f"bad bank {len(history.story)}", history.books.roots[EUR]
    call = partial(history.contracts.resolution.bad_bank, name, bank, backer, price=price)
    history.follow("bad_bank", call, check)
