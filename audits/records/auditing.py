"""One call that checks a simulator's balances and payments."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING

from ...ledger.errors import InvalidInput
from ..findings import Audit
from ..published import stated_allowance
from ..wording import counted
from .allowance import Allowance
from .books import Books
from .columns import COLUMNS, check_mapping
from .instruments import Instruments
from .marking import marked
from .net_worth import check_net_worth, recognise_equity
from .parties import Parties
from .report import Report
from .roles import Roles
from .tables import Table, as_frame, frame_table

if TYPE_CHECKING:
    import pandas as pd

Names = str | Iterable[str]


def audit_records(
    balances: pd.DataFrame | Table | None,
    payments: pd.DataFrame | Table | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    money: Names = (),
    outside: Names | Mapping[str, Names | None] = (),
    loans: Names = (),
    real: Names = (),
    allowance: Decimal | float | str | None = None,
    limit: int = 20,
) -> Audit:
    """Check that each claim sums to zero and that each party's money follows its payments.

    `balances` has the columns period, party, sector, instrument and balance: the stock at the end
    of the period, with liabilities negative. `payments` has period, payer, payee, amount and flow.
    Sector and flow are optional, and `columns` maps these names to yours.

    `money` names the instruments that are paid with, if not deposits, cash and reserves. `outside`
    names assets with no issuer, or maps each to the party or flow that is its source. `loans` names
    instruments whose changes stand for payments, and `real` those that need not sum to anything.
    `allowance` is one bound for every sum. Each check reports its first `limit` faults.
    """
    if not isinstance(limit, int) or limit < 1:
        raise InvalidInput(f"the limit must be a whole number, 1 or more, not {limit!r}")
    bound = stated_allowance(None if allowance is None else str(allowance))
    books = Books(*_tables(balances, payments, columns or {}))
    sources = outside if isinstance(outside, Mapping) else dict.fromkeys(_names(outside))
    declared = {str(name): _names(source) for name, source in sources.items()}
    roles = Roles(books, _names(money), declared, _names(loans), _names(real))
    return _audit(books, roles, Allowance(books, bound), Report(limit))


def _names(given: Names | None) -> list[str]:
    if given is None:
        return []
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(name) for name in given] if is_many else [str(given)]


def _tables(
    balances: object, payments: object, mapping: Mapping[str, str]
) -> tuple[Table, Table | None]:
    given = dict(zip(COLUMNS, (balances, payments), strict=True))
    tables = {kind: each for kind, each in given.items() if isinstance(each, Table)}
    frames = {
        kind: as_frame(each, kind)
        for kind, each in given.items()
        if each is not None and kind not in tables
    }
    if frames:
        check_mapping(mapping, [list(frame.columns) for frame in frames.values()])
    tables |= {kind: frame_table(frame, kind, mapping) for kind, frame in frames.items()}
    if "balances" not in tables:
        place = f"{tables['payments'].source}: " if tables else ""
        raise InvalidInput(
            f"{place}payments alone cannot be wrong, since each has a payer and a payee; audit "
            f"them together with balances ({', '.join(COLUMNS['balances'])})"
        )
    return tables["balances"], tables.get("payments")


def _audit(books: Books, roles: Roles, allowance: Allowance, report: Report) -> Audit:
    recognise_equity(books, roles, allowance)
    report.notes += [_extent(books), *books.notes, *roles.notes()]
    parties = Parties(books, roles, allowance)
    instruments = Instruments(parties)
    allowance.look_for_rounding([instruments.moves, *[parties.gaps] * books.has_payments])
    leaks = instruments.judge()
    if books.has_payments:
        parties.check(report)
    elif (roles.money & ~roles.sourced).any() and books.cells.periods > 1:
        parties.check_entries(report, leaks)
    instruments.check(report)
    check_net_worth(books, roles, allowance, report)
    if not report.checks and roles.sourced.any():
        report.assumptions.append("the source made every change, which only payments can show")
    elif not report.checks:
        raise InvalidInput(f"{books.source}: no sum can be checked in these balances alone")
    report.assumptions += allowance.assumptions()
    report.notes.append(allowance.note())
    audit = report.audit(books.source)
    return replace(audit, findings=tuple(marked(audit.findings, books, roles.money)))


def _extent(books: Books) -> str:
    periods, parties = books.time.names, len(books.party.names)
    span = f"periods {periods[0]} to {periods[-1]}" if periods[1:] else f"period {periods[0]}"
    read = f"Read {counted(len(books.balances.values), 'balance')}"
    scope = f"of {parties:,} part{'y' if parties == 1 else 'ies'} in {span}."
    if books.has_payments:
        return f"{read} and {counted(len(books.payments.values), 'payment')} {scope}"
    return f"{read} {scope} With no payments, each party's change in money is not checked."
