"""Tell what each row of a sector matrix is, so that no total or memo is added in twice."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..audits.tables import BALANCES, ENTRIES, Figure, Kind, Line, PublishedTable, Role, add
from ..ledger.matrix import TOTAL
from . import vocabulary as words
from .vocabulary import means


def role_by_label(label: str) -> Role:
    if means(words.MEMO, label):
        return "memo"
    if means(words.NET_FINANCIAL_WORTH, label):
        return "financial balance"
    if any(means(names, label) for names in (words.NET_WORTH, words.NET_LENDING, words.BALANCE)):
        return "balance"
    return "total" if means(words.TOTAL_ROW, label) else "entry"


def with_roles(table: PublishedTable) -> PublishedTable:
    """Settle what labels alone leave open: subtotals, workings, and stocks or flows."""
    if reconciliation := _as_reconciliation(table):
        return reconciliation
    is_closed = _is_closed(table)
    for index, line in enumerate(table.lines):
        if line.role == "total" or (not is_closed and _may_be_sum(line)):
            table = _with_sum(table, index)
    table = replace(_without_workings(table), kind=_kind(table))
    if table.kind != "stocks":
        return table
    real = [line for line in table.lines if means(words.REAL_ASSET, line.label)]
    return table.with_real_assets({line.label.casefold() for line in real + _unowed(table)})


def _as_reconciliation(table: PublishedTable) -> PublishedTable | None:
    """A table with rows "opening X" and "closing X", whose other rows must bridge the two."""
    labels = [line.label.casefold() for line in table.lines]
    opened = (label.removeprefix("opening ") for label in labels if label.startswith("opening "))
    if (stock := next((name for name in opened if f"closing {name}" in labels), None)) is None:
        return None
    opening, sums = f"opening {stock}", ("explained", f"change in {stock}", TOTAL)
    own = (opening, f"closing {stock}", "unexplained", *sums)
    changes = tuple(
        index
        for index, line in enumerate(table.lines)
        if line.role in ENTRIES and labels[index] not in own
    )
    adds = dict.fromkeys(sums, changes)
    adds |= {f"closing {stock}": (labels.index(opening), *changes), "unexplained": ()}
    lines = tuple(
        replace(line, role="total", adds=adds[label])
        if label in adds
        else replace(line, role="entry" if line.role in ENTRIES else "memo")
        for label, line in zip(labels, table.lines, strict=True)
    )
    return replace(table, kind="reconciliation", lines=lines)


def _is_closed(table: PublishedTable) -> bool:
    """Whether every column sums to exactly zero as it stands, and so hides no subtotal."""
    columns = zip(*(line.figures for line in table.with_role(*ENTRIES, *BALANCES)), strict=True)
    return not any(add(column).value for column in columns)


def _may_be_sum(line: Line) -> bool:
    is_named = means(words.SUBTOTAL, line.label) or means(words.SAVING, line.label)
    return line.role == "entry" and is_named


def _unowed(table: PublishedTable) -> list[Line]:
    """Real assets under a user's own names, in a balance sheet laid out as the ledger exports it.

    Such a row states a total that is not zero, has no counterpart, and is not named like a claim.
    """
    if [line.label for line in table.lines[-2:]] != ["net worth", TOTAL]:
        return []
    return [
        line
        for line in table.with_role("entry")
        if line.total is not None
        and line.total.value
        and len({figure.value > 0 for figure in line.figures if figure and figure.value}) == 1
        and not means(words.CLAIM, line.label)
    ]


def _kind(table: PublishedTable) -> Kind:
    labels = [line.label for line in table.with_role(*ENTRIES)]
    balances = [line.label for line in table.with_role(*BALANCES)]
    if set(labels) <= {column.label for column in table.columns} and not balances:
        return "counterparts"
    if any(means(words.NET_LENDING, label) for label in balances):
        return "flows"
    is_stock = [means(words.CLAIM, label) or means(words.REAL_ASSET, label) for label in labels]
    if balances:
        is_named = any(not means(words.BALANCE, label) for label in balances)
        return "stocks" if is_named or any(is_stock) else "flows"
    return "stocks" if all(is_stock) or means(words.STOCKS_TITLE, table.title) else "flows"


def _with_sum(table: PublishedTable, index: int) -> PublishedTable:
    """Find the rows that a total adds up.

    "Total wages" and "saving" may be ordinary entries, and are sums only if most columns say so.
    """
    line = table.lines[index]
    adds = max(_blocks(table, index), key=lambda block: _fit(table, line, block), default=())
    if adds and (line.role == "total" or _fit(table, line, adds) > 0):
        return _with_line(table, index, replace(line, role="total", adds=adds))
    if line.role == "total" or means(words.GROSS_TOTAL, line.label):
        return _with_line(table, index, replace(line, role="memo"))
    return table


def _blocks(table: PublishedTable, index: int) -> Iterator[tuple[int, ...]]:
    """The sets of rows that a total at `index` could stand for, likeliest first."""
    lines = table.lines
    totals = [at for at, line in enumerate(lines) if line.role == "total" and at != index]
    previous = max((at for at in totals if at < index), default=-1)
    following = min((at for at in totals if at > index), default=len(lines))
    spans = [range(index), range(previous + 1, index)]
    if not any(line.role in ENTRIES for line in lines[:index]):
        spans = [range(index + 1, following)]
    elif index < len(lines) - 1:
        spans += [range(start, index) for start in range(max(previous + 2, index - 50), index - 1)]
    for span in spans:
        for roles in (ENTRIES, (*ENTRIES, "balance"), (*ENTRIES, *BALANCES)):
            if block := tuple(at for at in span if lines[at].role in roles):
                yield block


def _fit(table: PublishedTable, stated: Line, block: Sequence[int]) -> int:
    """Columns in which `stated` is the sum of a block, less those in which it is not."""
    pairs = table.against(stated, [table.lines[index] for index in block])
    return sum(bool(given.value) if (total - given).is_nil() else -1 for _, total, given in pairs)


def _without_workings(table: PublishedTable) -> PublishedTable:
    """Leave out opening rows that only derive a memo, as output less inputs derives GDP."""
    end = next((at for at, line in enumerate(table.lines) if line.role != "entry"), 0)
    if end < 2 or table.lines[end].role != "memo" or not table.with_role(*BALANCES):
        return table
    if _fit(table, table.lines[end], range(end)) <= 0:
        return table
    workings = tuple(replace(line, role="memo") for line in table.lines[:end])
    without = replace(table, lines=workings + table.lines[end:])
    is_open = not any(add(line.figures).is_nil() for line in workings)
    return without if is_open and _misfits(without) < _misfits(table) else table


def _misfits(table: PublishedTable) -> int:
    gaps: list[Figure] = []
    for line in table.with_role(*BALANCES):
        for side in table.sides(line):
            sign = table.sign(line, side)
            gaps += [total - given.signed(sign) for _, total, given in table.against(line, side)]
    return sum(not gap.is_nil() for gap in gaps)


def _with_line(table: PublishedTable, index: int, line: Line) -> PublishedTable:
    return replace(table, lines=(*table.lines[:index], line, *table.lines[index + 1 :]))
