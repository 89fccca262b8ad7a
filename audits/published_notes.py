"""What an audit of published tables says besides their failing sums."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from .findings import Finding
from .tables import BALANCES, SECTORS, PublishedTable, add, plain

_NAMED = 3  # Tables named in a note that several share.


def absences(tables: Sequence[PublishedTable]) -> list[list[Finding]]:
    """For each table, the sectors that it is the first period of its series to lack."""
    lacking: dict[tuple[Finding, str, object], list[int]] = {}
    for index, table in enumerate(tables):
        series = tuple(item for item in table.selection.items() if item[0] != "time")
        for finding in _absences(table):
            lacking.setdefault((finding, table.source, series), []).append(index)
    found: list[list[Finding]] = [[] for _ in tables]
    for (finding, *_), (first, *later) in lacking.items():
        if later:
            last = tables[later[-1]].selection.get("time")
            also = f"in {last}" if len(later) == 1 else f"in {len(later)} later periods, to {last}"
            finding = replace(finding, message=f"{finding.message}; likewise {also}")
        found[first].append(finding)
    return found


def _absences(table: PublishedTable) -> Iterator[Finding]:
    hint = "download the table with every sector"
    for sector, name in table.absent_sectors.items():
        message = f"sector {sector} ({name}) is missing, so the rows cannot be checked"
        yield Finding(SECTORS, message, column=sector, hint=hint)
    for line in table.lines:
        if line.lacks:
            message = f"{line.lacks} is missing, so row {line.label} cannot be checked"
            yield Finding(SECTORS, message, row=line.label, hint=hint)


def allowance_notes(tables: Sequence[PublishedTable], bound: Decimal | None) -> Iterator[str]:
    yield allowance_note([table.rounding for table in tables], bound)


def allowance_note(roundings: Sequence[Decimal], bound: Decimal | None) -> str:
    if bound is not None:
        return f"Allowance: {plain(bound)} for each sum, as given."
    halves = sorted(set(roundings), reverse=True)
    return (
        f"Allowance: {' or '.join(map(plain, halves))} (half a unit of the table's last digit) "
        "for each published figure in a sum. Set another with --allowance."
    )


def table_notes(tables: Sequence[PublishedTable], names: Sequence[str]) -> Iterator[str]:
    """Each note once, behind the names of the tables that it is about."""
    about: dict[str, list[str]] = {}
    for table, name in zip(tables, names, strict=True):
        for note in (*table.notes, *_real_asset_notes(table)):
            about.setdefault(note, []).append(name)
    for note, sharers in about.items():
        if len(sharers) == len(tables):
            yield note
        elif len(sharers) > _NAMED:
            yield f"{sharers[0].removesuffix(': ')} and {len(sharers) - 1} more: {note}"
        else:
            yield from (name + note for name in sharers)
    if len(tables) == 1 and tables[0].absent_sectors:
        lines = [line for line in tables[0].with_role("entry") if line.cancels]
        if sums := ", ".join(f"{x.label} {plain(add(x.figures).value)}" for x in lines):
            yield f"Over the sectors given, the rows come to {sums}."


def _real_asset_notes(table: PublishedTable) -> Iterator[str]:
    for line in table.with_role("entry"):
        if line.gold.value:
            gold = plain(line.gold.value)
            yield f"{line.label} includes {gold} of monetary gold, which is nobody's liability."
    if real := [line.label for line in table.with_role("real")]:
        yield f"Taken as real assets, which are nobody's liability: {', '.join(real)}."
    if table.kind == "stocks" and not table.with_role(*BALANCES):
        yield "This balance sheet states no net worth, so its columns need not sum to zero."


def discrepancy_notes(tables: Sequence[PublishedTable], published: int, found: int) -> list[str]:
    """A fault that the source does not know of must not be lost among those that it does."""
    if not published:
        return []
    share = f"{published} of the {found} findings are discrepancies"
    if published == found:
        share = "every finding is a discrepancy"
    note = f"The books do not balance; {share} that the source itself publishes."
    periods = sum(any(line.discrepancy for line in table.lines) for table in tables)
    return [note + " To see one period, add --select time=..." * (periods > 1)]
