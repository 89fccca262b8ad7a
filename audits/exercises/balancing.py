"""The two halves of quadruple entry: a party's own balance, and the mirror of each claim."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal

from ...ledger.matrix import EXACT
from ..findings import Finding
from ..wording import listed
from .entries import Entry, grouped, net, posting, rows, size

BALANCES = "each party's debits equal its credits"
MIRRORS = "each claim changes alike for its holder and its issuer"


def unbalanced(transaction: Sequence[Entry]) -> Iterator[Finding]:
    for party, entries in grouped(transaction, lambda entry: entry.party).items():
        if gap := net(entries):
            debits = net(entry for entry in entries if entry.amount > 0)
            credits = net(entry for entry in entries if entry.amount < 0)
            yield Finding(
                BALANCES,
                f"Transaction {entries[0].transaction} does not balance for {party} "
                f"({rows(entries)}): debits are {size(debits)} and credits are {size(credits)}.",
                party=party,
                parties=(party,),
                rule=entries[0].transaction,
                residual=f"{gap:f}",
                hint=_reversal(entries, gap)
                or f"{party} is short of {posting(gap.copy_negate())}.",
            )


def _reversal(entries: Sequence[Entry], gap: Decimal) -> str | None:
    """An amount in the wrong column puts the sum out by twice itself."""
    suspects = [entry for entry in entries if EXACT.multiply(entry.amount, 2) == gap]
    if not suspects:
        return None
    return (
        f"Is {'one of ' * (len(suspects) > 1)}{rows(suspects)} in the wrong column? A debit "
        "raises an asset; a credit raises a liability or net worth."
    )


def unmirrored(transaction: Sequence[Entry], claims: Collection[str]) -> Iterator[Finding]:
    """A holder's debit is its issuer's credit, so over all parties each claim comes to nothing."""
    for account, entries in grouped(transaction, lambda entry: entry.account).items():
        if account not in claims:
            continue
        if findings := list(_named_gaps(entries)):
            yield from findings
        elif net(entries):
            yield _gap(entries, _absentee(entries, transaction))


def _named_gaps(entries: Sequence[Entry]) -> Iterator[Finding]:
    """Where all the others say whom they face, a party's own entries must answer theirs."""
    reported: set[Entry] = set()
    for party in dict.fromkeys(entry.counterparty for entry in entries if entry.counterparty):
        if all(entry.counterparty for entry in entries if entry.party != party):
            pair = [entry for entry in entries if party in (entry.party, entry.counterparty)]
            if net(pair) and reported.isdisjoint(pair):
                reported.update(pair)
                yield _gap(pair, None if any(entry.party == party for entry in pair) else party)


def _absentee(entries: Sequence[Entry], transaction: Sequence[Entry]) -> str | None:
    """Of two parties, the one with no entry in the account."""
    parties = {entry.party for entry in transaction}
    others = parties - {entry.party for entry in entries}
    return others.pop() if len(parties) == 2 and others else None


def _gap(entries: Sequence[Entry], absentee: str | None) -> Finding:
    first, gap = entries[0], net(entries)
    sides = grouped(entries, lambda entry: entry.party)
    written = listed(
        f"{party} has {posting(net(own))} ({rows(own)})" for party, own in sides.items()
    )
    wanted = posting(gap.copy_negate())
    if absentee or len(sides) == 1:
        whose = f"{absentee}'s side" if absentee else "the other side"
        fault = f"{whose} of {first.account} is missing"
        hint = f"{absentee or 'Whoever holds or owes it'} needs {wanted} to {first.account}."
    else:
        fault = f"the sides of {first.account} differ by {size(gap)}"
        hint = _reversal(entries, gap) or f"An amount is wrong, or some party lacks {wanted}."
    parties = (*filter(None, [absentee]), *sides)
    return Finding(
        MIRRORS,
        f"Transaction {first.transaction}: {fault}. {written}.",
        row=first.account,
        party=parties[0],
        parties=parties,
        rule=first.transaction,
        residual=f"{gap:f}",
        hint=hint,
    )
