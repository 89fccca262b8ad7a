"""Tell what each row of a symbolic matrix is, and which sign its totals and balances have."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from ...equations.expressions import ZERO, Expression, negated, summed
from ...equations.matrices import SUMMED, FormulaMatrix, Kind, Role, Row
from ...equations.polynomials import Algebra, Polynomial, add_to
from ...equations.signs import has_change, sign_of
from ...ledger.matrix import Column
from .. import vocabulary as words
from ..roles import role_by_label
from ..vocabulary import means


def with_roles(matrix: FormulaMatrix, title: str, real: Collection[str]) -> FormulaMatrix:
    """`real` has the case-folded labels of rows that the user says are real assets."""
    is_named = any(row.label.casefold() in real for row in matrix.rows)
    kind = _kind(matrix.rows, title)
    table = _Table(matrix, "balance-sheet" if is_named and kind == "transactions" else kind)
    table.drop_workings()
    table.find_real_assets(real)
    table.join_sectors()
    table.settle_sums()
    notes = table.notes
    for role, note in (
        ("real", "Taken as real assets, which are nobody's liability"),
        ("memo", "Left out as memo rows or workings"),
    ):
        if labels := dict.fromkeys(row.label for row in table.rows if row.role == role):
            notes.append(f"{note}: {', '.join(labels)}.")
    if table.kind == "balance-sheet" and not table.is_closed:
        notes.append("This balance sheet states no net worth, so its columns need not sum to zero.")
    return replace(
        matrix,
        kind=table.kind,
        columns=tuple(table.columns),
        rows=tuple(table.rows),
        notes=(*matrix.notes, *notes),
    )


def _kind(rows: Sequence[Row], title: str) -> Kind:
    labels = [row.label for row in rows if row.role != "memo"]
    entries = [row for row in rows if row.role != "memo" and role_by_label(row.label) == "entry"]
    if any(means(words.NET_LENDING, label) for label in labels):
        return "transactions"
    if any(_is_net_worth(label) for label in labels):
        return "balance-sheet"
    titles: dict[Kind, re.Pattern[str]] = {
        "transactions": words.FLOWS_TITLE,
        "revaluation": words.REVALUATION_TITLE,
        "other-changes": words.OTHER_CHANGES_TITLE,
        "balance-sheet": words.STOCKS_TITLE,
    }
    if len(kinds := [kind for kind in titles if means(titles[kind], title)]) == 1:
        return kinds[0]
    stocks = [r for r in entries if means(words.CLAIM, r.label) or means(words.REAL_ASSET, r.label)]
    if 2 * len(stocks) <= len(entries):
        return "transactions"
    if not any(has_change(cell) for row in stocks for cell in row.cells if cell):
        return "balance-sheet"
    return "revaluation" if "revaluation" in kinds else "transactions"


def _is_net_worth(label: str) -> bool:
    names = words.NET_WORTH, words.NET_FINANCIAL_WORTH, words.CLOSING
    return any(means(name, label) for name in names) or label.casefold() == "balance (net worth)"


def _stated(row: Row) -> list[Expression]:
    return [cell for cell in row.cells if cell and cell != ZERO]


def _signs(row: Row) -> list[int]:
    return [sign_of(cell) for cell in _stated(row)]


def _negated(row: Row) -> Row:
    *cells, total = (negated(c) if c and c != ZERO else c for c in (*row.cells, row.total))
    return row._replace(cells=tuple(cells), total=total)


class _Table:
    def __init__(self, matrix: FormulaMatrix, kind: Kind) -> None:
        self.kind, self.rows, self.columns = kind, list(matrix.rows), list(matrix.columns)
        self.algebra, self.notes = Algebra(), list[str]()
        self.is_closed = False

    def sum(self, cells: Iterable[Expression | None]) -> Polynomial:
        return self.algebra.expand(summed(cell for cell in cells if cell))

    def is_sum(self, row: Row) -> bool:
        """Whether a row sums up others. Saving that a sector passes to itself is a flow."""
        if row.role != "entry":
            return False
        by_label = "balance" if means(words.CLOSING, row.label) else role_by_label(row.label)
        if by_label == "total":
            return True
        if self.kind != "transactions":
            return by_label != "entry"
        cells = zip(self.columns, row.cells, strict=True)
        groups = [column.group for column, cell in cells if cell and cell != ZERO]
        if by_label == "entry" and means(words.SAVING, row.label):
            # -S beside +S is one sector's payment to another.
            is_paid = _signs(row) == [-1, 1] and len(self.sum(_stated(row)[:1])) == 1
            return len(set(groups)) == len(groups) > 1 and not (is_paid and not self.sum(row.cells))
        return by_label != "entry" and (len(set(groups)) == len(groups) or not self._passes(row))

    def _passes(self, row: Row) -> bool:
        """Whether it cancels within each sector."""
        sectors: dict[str, Polynomial] = {}
        for column, cell in zip(self.columns, row.cells, strict=True):
            add_to(sectors.setdefault(column.group, {}), self.sum([cell]))
        return bool(_stated(row)) and not any(sectors.values())

    def drop_workings(self) -> None:
        """Opening rows with no counterpart may only derive a memo, as output less inputs is GDP."""
        end = next((at for at, row in enumerate(self.rows) if row.role == "memo"), 0)
        workings = self.rows[:end]
        has_balance = any(means(words.NET_LENDING, row.label) for row in self.rows)
        if has_balance and end > 1 and all(len(set(_signs(row))) == 1 for row in workings):
            self.rows[:end] = [row._replace(role="memo") for row in workings]

    def find_real_assets(self, named: Collection[str]) -> None:
        for at, row in enumerate(self.rows):
            if row.role != "entry" or self.is_sum(row):
                continue
            label = re.sub(r"(?i)^(changes? in|revaluation of|Δ) ?", "", row.label)
            is_unowed = len(set(_signs(row))) == 1
            is_real = means(words.REAL_ASSET, label) or means(words.OPENING, label)
            has_total = bool(self.sum([row.total])) and not means(words.CLAIM, label)
            if row.label.casefold() in named or (
                self.kind != "transactions"
                and (has_total or means(words.OPENING, label) or (is_real and is_unowed))
            ):
                self.rows[at] = row._replace(role="real")
            elif is_unowed and row.total and self.sum(row.cells) == self.sum([row.total]):
                self.rows[at] = row._replace(total=None)  # A stated total is no counterpart.

    def join_sectors(self) -> None:
        """A balance in a sector's current column alone is that of both its columns."""
        sums = [row for row in self.rows if self.is_sum(row)]
        for at in range(len(self.columns) - 2, -1, -1):
            current, capital = self.columns[at : at + 2]
            if (current.part, capital) != ("current", Column(current.group, "capital")):
                continue
            lone = (row for row in sums if self.sum([row.cells[at]]) and not row.cells[at + 1])
            if row := next(lone, None):
                self.notes.append(
                    f"{current.group} has one cell in row {row.label!r}, so its current and "
                    "capital columns are summed together."
                )
                self.columns[at : at + 2] = [Column(current.group)]
                self.rows = [_joined(each, at) for each in self.rows]

    def settle_sums(self) -> None:
        sums = [at for at, row in enumerate(self.rows) if self.is_sum(row) or self._is_subtotal(at)]
        entries = [at for at, row in enumerate(self.rows) if row.role in SUMMED and at not in sums]
        closing = [at for at in sums if at > max(entries, default=0) and _stated(self.rows[at])]
        if closing and self.kind == "transactions" and self._is_financing(sums, closing[-1]):
            closing.pop()
        elif closing and not self._leaves_out_real_assets(self.rows[closing[-1]]):
            self._close(closing[-1], entries, sums)
        for at in sums:
            if self.rows[at].role == "entry":
                self._add_up(at, [each for each in entries if each < at], sums)

    def _is_subtotal(self, at: int) -> bool:
        """ "Total wages" is an ordinary row if somebody pays them, or if nobody could."""
        row = self.rows[at]
        if row.role != "entry" or not means(words.SUBTOTAL, row.label):
            return False
        if means(words.GROSS_TOTAL, row.label):
            self.rows[at] = row._replace(role="memo")
            return False
        above = [each for each in range(at) if self.rows[each].role == "entry"]
        if any(self._fit(row, above[start:]) > 1 for start in range(len(above) - 1)[-50:]):
            return True
        return len(set(_stated(row))) > 1 and set(_signs(row)) == {1}

    def _leaves_out_real_assets(self, row: Row) -> bool:
        has_real = any(each.role == "real" for each in self.rows)
        return has_real and means(words.NET_FINANCIAL_WORTH, row.label)

    def _is_financing(self, sums: list[int], last: int) -> bool:
        """Net lending may be stated twice: as the sum of the flows, and of the assets bought."""
        for first in sums[: sums.index(last)]:
            between = [at for at in range(first + 1, last) if self.rows[at].role == "entry"]
            if set(between) - set(sums) and _stated(self.rows[first]) == _stated(self.rows[last]):
                for at in between:
                    self.rows[at] = _negated(self.rows[at])
                self.rows[last] = self.rows[last]._replace(role="memo")
                self.notes.append(
                    f"The rows under {self.rows[first].label!r} sum to it again, so they are "
                    "read with the opposite sign."
                )
                return True
        return False

    def _fit(self, row: Row, parts: Sequence[int]) -> int:
        """The number of columns in which a row is, by algebra alone, the sum of other rows."""
        return sum(
            bool(stated := self.sum([cell]))
            and stated == self.sum(self.rows[part].cells[place] for part in parts)
            for place, cell in enumerate(row.cells)
        )

    def _repeats(self, row: Row, parts: Sequence[int]) -> bool:
        """Whether a row states the sums of its parts, as against cancelling them."""
        if fit := self._fit(row, parts) - self._fit(_negated(row), parts):
            return fit > 0
        if role_by_label(row.label) == "total":
            return True
        if row.total and row.total != ZERO:
            return sign_of(row.total) > 0
        return (sum(_signs(row)) or _signs(row)[0]) > 0

    def _close(self, at: int, entries: list[int], sums: list[int]) -> None:
        """The last row of sums is the balance. Zeros under it show that it cancels its column."""
        row = self.rows[at]
        if at == sums[-1] and self._repeats(row, entries):
            row = _negated(row)
            self.notes.append(f"Row {row.label!r} is taken as the sum of each column.")
        self.rows[at], self.is_closed = row._replace(role="balance"), True

    def _add_up(self, at: int, above: list[int], sums: list[int]) -> None:
        row = self.rows[at]
        is_plain = role_by_label(row.label) == "total"
        if not _stated(row):
            is_last = not any(each.role in ("entry", "real") for each in self.rows[at + 1 :])
            # A spreadsheet sums text to zero, and a last row of zeros only repeats the columns.
            if is_last and (self.is_closed or self.kind == "transactions"):
                role: Role = "total" if is_plain else "memo"
                self.rows[at] = Row(row.label, (None,) * len(row.cells), role)
                return
            self.is_closed |= is_last
        if means(words.NET_FINANCIAL_WORTH, row.label):
            above = [each for each in above if self.rows[each].role == "entry"]
        previous = max((each for each in sums if each < at), default=-1)
        block = [each for each in above if each > previous]
        is_own = re.search("total", row.label, re.IGNORECASE) and at != sums[-1]
        blocks = [block, above] if is_own and block else [above, block]
        blocks += [block[start:] for start in range(1, len(block) - 1)[-50:]]
        parts = max(blocks, key=lambda parts: self._fit(row, parts))
        if _stated(row) and not self._repeats(row, parts):
            row = _negated(row)
        # A blank in a row of sums states nothing.
        cells = tuple(
            cell or summed(filter(None, (self.rows[part].cells[place] for part in parts)))
            for place, cell in enumerate(row.cells)
        )
        total = row.total if None not in row.cells else None
        self.rows[at] = Row(row.label, cells, "total", total, tuple(parts))
        if _stated(row) and parts:
            first, last = (self.rows[each].label for each in (parts[0], parts[-1]))
            self.notes.append(f"Row {row.label!r} is taken as the sum of {first!r} to {last!r}.")


def _joined(row: Row, at: int) -> Row:
    both = [cell for cell in row.cells[at : at + 2] if cell and cell != ZERO]
    cell = summed(both) if both else row.cells[at]
    return row._replace(cells=(*row.cells[:at], cell, *row.cells[at + 2 :]))
