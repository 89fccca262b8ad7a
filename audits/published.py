"""Audit a table of published figures, allowing for their rounding and for nothing else."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation

from ..ledger.errors import InvalidInput, unknown
from ..ledger.matrix import EXACT, TOTAL
from .findings import Audit, Finding
from .tables import BALANCES, ENTRIES, Figure, Line, PublishedTable, add, plain

SECTORS = "every sector is present"
ROWS = "rows sum to zero"
COLUMNS = "columns sum to zero"
BALANCE = "columns sum to their stated balance"
REAL_ASSETS = "real assets sum to net worth"
TOTALS = "stated totals add up"


@dataclass(frozen=True)
class _Sum:
    """Something that must be zero but for rounding, and what to say if it is not."""

    check: str
    gap: Figure
    claim: str
    row: str | None = None
    column: str | None = None
    hint: str | None = None


def audit_accounts(
    tables: Iterable[PublishedTable],
    *,
    allowance: Decimal | int | str | None = None,
    real_assets: Sequence[str] = (),
) -> Audit:
    """Check the rows, columns and stated totals of the tables that `read_accounts` returns.

    A sum may be out by half a unit of the last digit for each published figure in it.
    `allowance` replaces that with one bound for every sum, in the table's own unit.
    `real_assets` names rows that are nobody's liability, beyond those with the usual names.
    """
    bound = _bound(allowance)
    audited = _with_real_assets(list(tables), real_assets)
    subject, names = _names(audited)
    checks: list[str] = []
    findings: list[Finding] = []
    tolerated: list[Decimal] = []
    notes = list(_allowance_notes(audited, bound))
    for table, name in zip(audited, names, strict=True):
        sums = list(_sums(table))
        if not sums and not table.absent_sectors:
            raise InvalidInput(f"{table.source}: the table has no sum that can be checked")
        tolerated += [abs(s.gap.value) for s in sums if s.gap.value and s.gap.is_nil(bound)]
        checks += [SECTORS] * bool(table.absent_sectors) + [each.check for each in sums]
        findings += [
            replace(finding, message=name + finding.message, period=table.selection.get("time"))
            for finding in _findings(table, sums, bound)
        ]
        notes += [name + note for note in (*table.notes, *_real_asset_notes(table))]
    if tolerated:
        notes.append(f"The largest gap that passed as rounding is {plain(max(tolerated))}.")
    return Audit(subject, tuple(dict.fromkeys(checks)), tuple(findings), tuple(notes))


def _bound(allowance: Decimal | int | str | None) -> Decimal | None:
    if allowance is None:
        return None
    try:
        bound = Decimal(str(allowance))
    except InvalidOperation:
        bound = Decimal("NaN")
    if not bound.is_finite() or bound < 0 or abs(bound.adjusted()) > 400:
        raise InvalidInput(f"the allowance must be a number, zero or more, not '{allowance}'")
    return bound


def _with_real_assets(tables: list[PublishedTable], names: Sequence[str]) -> list[PublishedTable]:
    if not tables:
        raise InvalidInput("there is no table to audit")
    labels = {
        line.label.casefold(): line.label
        for table in tables
        for line in table.lines
        if line.role in ENTRIES
    }
    real = set()
    for name in [names] if isinstance(names, str) else names:
        if name.strip().casefold() not in labels:
            raise InvalidInput(f"{tables[0].source}: {unknown('row', name, labels.values())}")
        real.add(name.strip().casefold())
    return [table.with_real_assets(real) for table in tables]


def _names(tables: Sequence[PublishedTable]) -> tuple[str, list[str]]:
    """The subject, from what all tables share, and for each table a prefix that tells it apart."""
    facts = [[table.source, *(f"{k}={v}" for k, v in table.selection.items())] for table in tables]
    common = set(facts[0]).intersection(*facts)
    own = [", ".join(fact for fact in table if fact not in common) for table in facts]
    subject = [fact for fact in facts[0] if fact in common]
    if len(tables) > 1:
        subject.append(f"{len(tables)} tables")
    return ", ".join(subject), [f"{name}: " if name else "" for name in own]


def _sums(table: PublishedTable) -> Iterator[_Sum]:
    columns = list(_column_sums(table))
    if table.has_zero_rows and not table.absent_sectors:
        yield from _row_sums(table)
        yield from () if table.is_official else _balance_row_sums(table)
    yield from columns
    yield from _stated_row_totals(table)
    yield from _stated_column_totals(table, columns_checked=bool(columns))


def _row_sums(table: PublishedTable) -> Iterator[_Sum]:
    for line in table.with_role("entry"):
        total = add(line.figures)
        expected = f"the {plain(line.gold.value)} of monetary gold" if line.gold.value else "zero"
        claim = f"row {line.label} sums to {plain(total.value)}, not {expected}"
        hint = line.hint
        if not hint and table.kind == "stocks" and all(f.value >= 0 for f in line.figures if f):
            hint = f"nobody owes it; if it is a real asset, add --real {line.label!r}"
        yield _Sum(ROWS, total - line.gold, claim, row=line.label, hint=hint)


def _balance_row_sums(table: PublishedTable) -> Iterator[_Sum]:
    """Claims cancel between sectors, so their balances add up to whatever nobody owes."""
    for line in table.with_role(*BALANCES):
        if None in line.figures:
            continue
        entries = table.sides(line)[0]
        real = add(add(each.figures) for each in entries if each.role == "real")
        expected = real.signed(table.sign(line, entries))
        total = add(line.figures)
        claim = f"row {line.label} sums to {plain(total.value)}, not "
        claim += f"the {plain(expected.value)} of real assets" if real.value else "zero"
        check = REAL_ASSETS if table.kind == "stocks" else ROWS
        yield _Sum(check, total - expected, claim, row=line.label)


def _column_sums(table: PublishedTable) -> Iterator[_Sum]:
    balances = table.with_role(*BALANCES)
    for line in balances:
        for entries in table.sides(line):
            sign = table.sign(line, entries)
            for name, total, stated in table.against(line, entries):
                claim = (
                    f"column {name} sums to {plain(total.value)}, "
                    f"but its {line.label} is {plain(stated.value)}"
                )
                yield _Sum(BALANCE, total - stated.signed(sign), claim, column=name)
    if table.kind == "flows" and not balances:
        entries = table.with_role(*ENTRIES)
        for index, column in enumerate(table.columns):
            total = add(entry.figures[index] for entry in entries)
            claim = f"column {column.label} sums to {plain(total.value)}, not zero"
            yield _Sum(COLUMNS, total, claim, column=column.label)


def _stated_row_totals(table: PublishedTable) -> Iterator[_Sum]:
    for line in table.lines:
        if line.total is None or line.role == "memo":
            continue
        # A stated zero only repeats what the row and column checks ask, and must not double them.
        if not line.total.value and line.role == "entry" and table.has_zero_rows:
            continue
        if line.role == "total" and None in line.figures:
            total = add(add(table.lines[part].figures) for part in line.adds)
        else:
            total = add(line.figures)
        yield _stated(total, line.total, f"row {line.label}", line.label, TOTAL)


def _stated_column_totals(table: PublishedTable, *, columns_checked: bool) -> Iterator[_Sum]:
    for line in table.with_role("total"):
        closes = line is table.lines[-1] and not any(f.value for f in line.figures if f)
        if closes and columns_checked:
            continue
        for name, total, stated in table.against(line, [table.lines[part] for part in line.adds]):
            yield _stated(total, stated, f"column {name}", line.label, name)


def _stated(total: Figure, stated: Figure, what: str, row: str, column: str) -> _Sum:
    claim = f"{what} sums to {plain(total.value)}, but its stated total is {plain(stated.value)}"
    return _Sum(TOTALS, total - stated, claim, row, column)


def _findings(table: PublishedTable, sums: list[_Sum], bound: Decimal | None) -> Iterator[Finding]:
    for sector in table.absent_sectors:
        message = f"there are no figures for {sector}, so the rows cannot be checked"
        yield Finding(SECTORS, message, column=sector, hint="download the table with every sector")
    failed = [each for each in sums if not each.gap.is_nil(bound)]
    for each in _with_hints(table, _without_echoes(table, failed), bound):
        allowed = each.gap.rounding if bound is None else bound
        residual = plain(each.gap.value)
        message = f"{each.claim} (residual {residual}, allowance {plain(allowed.normalize(EXACT))})"
        yield Finding(
            each.check, message, row=each.row, column=each.column, residual=residual, hint=each.hint
        )


def _without_echoes(table: PublishedTable, failed: list[_Sum]) -> list[_Sum]:
    """Where all columns agree with a balance row, its own sum only repeats the other rows' gaps."""
    if any(each.check == BALANCE for each in failed):
        return failed
    balances = {line.label for line in table.with_role(*BALANCES)}
    return [each for each in failed if each.row not in balances or each.column]


def _with_hints(table: PublishedTable, failed: list[_Sum], bound: Decimal | None) -> Iterator[_Sum]:
    """One wrong cell puts its row and its column out by the same amount."""
    rows = [each for each in failed if each.column is None]
    columns = [each for each in failed if each.row is None]
    lines = {line.label: line for line in table.lines}

    def partners(one: _Sum, others: list[_Sum]) -> list[_Sum]:
        # A balance row may be stated with either sign.
        return [
            other
            for other in others
            if (one.gap - other.gap).is_nil(bound)
            or (
                lines[str(one.row or other.row)].role in BALANCES and (one.gap + other.gap).is_nil()
            )
        ]

    hints = {}
    if len(rows) > 1 and not columns and add(row.gap for row in rows).is_nil(bound):
        hints = dict.fromkeys(rows, "the failing rows cancel: one may hold another's counterpart")
    if not rows and not table.with_role(*BALANCES):
        hints = dict.fromkeys(columns[:1], "if this is a balance sheet, add a row 'net worth'")
    for row in rows:
        found = partners(row, columns)
        if len(found) == 1 and len(partners(found[0], rows)) == 1:
            hints[row] = hints[found[0]] = _cell_hint(table, lines[str(row.row)], row, found[0])
    for each in failed:
        yield replace(each, hint=hints.get(each, each.hint))


def _cell_hint(table: PublishedTable, line: Line, row: _Sum, column: _Sum) -> str:
    hint = f"look at row {line.label}, column {column.column}: both are out by the same amount"
    if line.role in BALANCES:
        return hint + (" (or at that column's real assets)" if table.with_role("real") else "")
    for heading, figure in zip(table.columns, line.figures, strict=True):
        if heading.label == column.column and figure and (row.gap - figure - figure).is_nil():
            return f"{hint}, as if the cell had the wrong sign"
    return hint


def _allowance_notes(tables: Sequence[PublishedTable], bound: Decimal | None) -> Iterator[str]:
    if bound is not None:
        yield f"Allowance: {plain(bound)} for each sum, as given."
        return
    halves = sorted({table.rounding for table in tables}, reverse=True)
    yield (
        f"Allowance: {' or '.join(map(plain, halves))} (half a unit of the table's last digit) "
        "for each published figure in a sum. Set another with --allowance."
    )


def _real_asset_notes(table: PublishedTable) -> Iterator[str]:
    for line in table.with_role("entry"):
        if line.gold.value:
            gold = plain(line.gold.value)
            yield f"{line.label} includes {gold} of monetary gold, which is nobody's liability."
    if real := [line.label for line in table.with_role("real")]:
        yield f"Taken as real assets, which are nobody's liability: {', '.join(real)}."
    if table.kind == "stocks" and not table.with_role(*BALANCES):
        yield "This balance sheet states no net worth, so its columns need not sum to zero."
