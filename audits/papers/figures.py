"""The smallest repair of a numeric matrix: which cell to change, to what, and the likely slip."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal

from ..findings import Finding
from ..tables import ENTRIES, Figure, Line, PublishedTable, add, plain


def with_repairs(table: PublishedTable, findings: Iterable[Finding]) -> list[Finding]:
    """The findings of one table, with a repair added to the hint of those that one explains."""
    findings = list(findings)
    labels = [line.label for line in table.with_role(*ENTRIES)]
    lines = {line.label: line for line in table.with_role("entry") if labels.count(line.label) == 1}
    places = {column.label: at for at, column in enumerate(table.columns)}
    rows = [each for each in findings if each.row in lines and not each.column and each.residual]
    columns = [
        each for each in findings if each.column in places and not each.row and each.residual
    ]
    noise = {each: _noise(table, each, lines, places) for each in (*rows, *columns)}
    repairs: dict[Finding, str] = {}

    def matching(one: Finding, others: list[Finding], sign: int = 1) -> list[Finding]:
        return [o for o in others if abs(_gap(one) - sign * _gap(o)) <= noise[one] + noise[o]]

    for row in rows:
        line, found = lines[str(row.row)], matching(row, columns)
        if len(found) == 1 and len(matching(found[0], rows)) == 1:
            figure = line.figures[places[str(found[0].column)]]
            repairs[row] = repairs[found[0]] = _new_figure(figure, _gap(row), noise[row])
        elif not columns and (flips := list(_flips(table, line, _gap(row), noise[row]))):
            repairs[row] = f"flipping the sign in column {' or '.join(flips)} would mend the row"
    if not rows and len(columns) == 2 and matching(columns[0], columns[1:], -1):
        moves = _moves(table, columns, places, noise[columns[0]])
        repairs |= dict.fromkeys(columns if moves else (), "; or else ".join(moves[:3]))
    return [_hinted(each, repairs.get(each), is_added=bool(rows)) for each in findings]


def _hinted(finding: Finding, repair: str | None, *, is_added: bool) -> Finding:
    if repair is None:
        return finding
    return replace(
        finding, hint=f"{finding.hint}; {repair}" if is_added and finding.hint else repair
    )


def _gap(finding: Finding) -> Decimal:
    return Decimal(finding.residual or 0)


def _noise(
    table: PublishedTable, finding: Finding, lines: dict[str, Line], places: dict[str, int]
) -> Decimal:
    if finding.row:
        return add(lines[finding.row].figures).rounding
    return add(line.figures[places[str(finding.column)]] for line in table.lines).rounding


def _new_figure(figure: Figure | None, gap: Decimal, noise: Decimal) -> str:
    old = (figure or Figure()).value
    new = -old if abs(gap - 2 * old) <= noise else old - gap
    if not old:
        return f"the cell is missing: write {plain(new)}"
    digits = ["".join(map(str, each.as_tuple().digits)).strip("0") for each in (old, new)]
    slip = ""
    if old * new > 0 and sorted(digits[0]) == sorted(digits[1]):
        is_shifted = old.adjusted() != new.adjusted() and digits[0] == digits[1]
        slip = " (the decimal mark has slipped)" if is_shifted else " (its digits are out of order)"
    return f"write {plain(new)} for {plain(old)}{slip}"


def _flips(table: PublishedTable, line: Line, gap: Decimal, noise: Decimal) -> Iterator[str]:
    for column, figure in zip(table.columns, line.figures, strict=True):
        if figure and figure.value and abs(gap - 2 * figure.value) <= noise:
            yield column.label


def _moves(
    table: PublishedTable, columns: list[Finding], places: dict[str, int], noise: Decimal
) -> list[str]:
    """Two columns that are out by opposite amounts may have each other's cell in some row."""
    first, second = (str(each.column) for each in columns)
    moves = []
    for line in table.with_role(*ENTRIES):
        one, other = ((line.figures[places[name]] or Figure()).value for name in (first, second))
        if abs(one - other - _gap(columns[0])) > noise:
            continue
        if one and other:
            moves.append(f"in row {line.label}, swap the cells of {first} and {second}")
        else:
            source, target = (first, second) if one else (second, first)
            moves.append(
                f"in row {line.label}, move {plain(one or other)} from {source} to {target}"
            )
    return moves
