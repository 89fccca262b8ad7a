"""Reading a model's matrices together: which rows move which stock, and which are flows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice

from ..ledger.chart import Instrument
from ..ledger.errors import at, unknown
from ..ledger.legs import Change
from ..ledger.matrix import Column
from .cells import Cells, added_up, differenced, lagging, level_of, names_in, opposite
from .expressions import (
    ZERO,
    Expression,
    change_in,
    difference,
    lagged,
    negated,
    summed,
    variables_in,
)
from .gaps import STOCKS, Identity, Meter
from .labels import Chart, changing_stock, free_label, real_asset_of, same_label, words_of
from .matrices import SUMMED, Kind, Role

_RESTATING: dict[Kind, Change] = {"revaluation": "revaluation", "other-changes": "other"}
_MAX_TRIALS = 500  # Sets of rows that are tried for a stock which no label or formula explains.

_REVALUED = "With no revaluation matrix, the holding gains on {} are taken from the formulas."
_FROM_ZERO = "No balance sheet has {}, so the ledger counts from zero."
_UNEXPLAINED = "What no matrix explains of the change in {} is posted as other changes in volume."


@dataclass(eq=False)
class Line:
    """A row of one of the matrices."""

    label: str
    role: Role
    cells: dict[Column, Expression]

    @property
    def net(self) -> Cells:
        """With each sector's current and capital cells added up."""
        return added_up({column.group: cell} for column, cell in self.cells.items())


@dataclass(eq=False)
class Stock:
    """A claim or a real asset. One with no `levels` is the sum of its changes."""

    label: str
    like: Instrument
    levels: Cells | None
    changes: dict[Change, Cells] = field(default_factory=dict)
    purchases: dict[tuple[str, str], Expression] = field(default_factory=dict)  # By flow, sector.

    @property
    def is_real(self) -> bool:
        return self.like.kind == "real"

    @property
    def unexplained(self) -> Cells:
        """The change in its levels, less all the changes that are known."""
        moves = {sector: change_in(level) for sector, level in (self.levels or {}).items()}
        return added_up([moves, *map(opposite, self.changes.values())])

    def add(self, change: Change, cells: Cells) -> None:
        if cells:
            self.changes[change] = added_up([self.changes.get(change, {}), cells])


class Accounts:
    """The stocks and flows of a model, and the identities that tie the one to the other."""

    def __init__(self, meter: Meter) -> None:
        self.meter, self.model = meter, meter.trajectory.model
        self.chart = Chart(self.model)
        self.stocks: list[Stock] = []
        self.identities: list[Identity] = []
        self.notes: list[str] = []
        self.kinds = {matrix.kind for matrix in self.model.matrices}
        self.flows = self._lines("transactions")  # Less those that turn out to move stocks.
        self.restating = {line: c for kind, c in _RESTATING.items() for line in self._lines(kind)}
        for line in self._lines("balance-sheet"):
            self._add_stock(line.label, line.role == "real", line.net)
        self._take_restatements()
        claims = [stock for stock in self.stocks if not stock.is_real]
        if "transactions" in self.kinds:
            self._match_claims(claims)
            self._match_purchases()
            self._add_unlisted_stocks()
        self._note(_UNEXPLAINED, self._post_as_other_changes())
        labels = [stock.label for stock in self.stocks]
        for label in (label for label in self.model.instruments if label not in labels):
            with at(f"{self.model.source}: [instruments]"):
                raise unknown("stock", label, labels)

    def _lines(self, kind: Kind) -> list[Line]:
        lines: list[Line] = []
        for matrix in (matrix for matrix in self.model.matrices if matrix.kind == kind):
            for row in (row for row in matrix.rows if row.role in SUMMED):
                cells: dict[Column, Expression] = {}
                for column, cell in zip(
                    map(self.chart.column, matrix.columns), row.cells, strict=True
                ):
                    if cell is not None and cell != ZERO:
                        cells[column] = summed([cells[column], cell]) if column in cells else cell
                is_unowed = row.total is not None and not self.meter.cancel([row.total])
                role = "real" if is_unowed and row.role == "entry" else row.role
                if cells and (row.role != "balance" or kind == "transactions"):
                    lines.append(Line(free_label(row.label, (x.label for x in lines)), role, cells))
        return lines

    def _add_stock(self, label: str, is_real: bool, levels: Cells | None) -> Stock:
        like = self.chart.instrument(label, is_real)
        self.stocks.append(Stock(free_label(label, (s.label for s in self.stocks)), like, levels))
        return self.stocks[-1]

    def _note(self, text: str, stocks: Iterable[Stock]) -> None:
        if labels := ", ".join(repr(stock.label) for stock in stocks):
            self.notes.append(text.format(labels))

    def _take_restatements(self) -> None:
        """A row of revaluations or other changes names its stock, or uses its variables."""
        for line, change in list(self.restating.items()):
            words, net = f" {words_of(line.label)} ", line.net
            held = [s for s in self.stocks if s.levels is None or net.keys() <= s.levels.keys()]
            for found in (
                [s for s in self.stocks if same_label(s.label, line.label)],
                [s for s in held if f" {words_of(s.label)} " in words],
                [s for s in held if names_in(net.values()) & names_in((s.levels or {}).values())],
            ):
                if len(found) == 1:
                    found[0].add(change, net)
                    del self.restating[line]
                    break

    # Claims

    def _match_claims(self, claims: list[Stock]) -> None:
        """One row can move several stocks, and several rows one, so they are matched in groups."""
        groups: list[tuple[list[Stock], list[Line]]] = [([stock], []) for stock in claims]
        for line in sorted(self.flows, key=lambda line: line.role == "balance"):
            moved = _moved_by(line, claims)
            if line.role == "balance":  # Net lending stands for all the claims that have no row.
                moved = [stocks[0] for stocks, lines in groups if not lines]
            if joined := [group for group in groups if set(moved) & set(group[0])]:
                stocks, lines = [s for g in joined for s in g[0]], [x for g in joined for x in g[1]]
                groups = [*(g for g in groups if g not in joined), (stocks, [*lines, line])]
                self.flows.remove(line)
        revalued = []
        for stocks, lines in groups:
            if "revaluation" not in self.kinds:
                revalued += [stock for stock in stocks if self._revalue(stock, lines)]
            self._restate_by_figures(stocks, lines)
            lines += self._explaining(_gaps(stocks, lines))
            is_own_funds = not lines and stocks[0].like.kind == "equity"
            if is_own_funds and "revaluation" not in self.kinds:
                stocks[0].add("revaluation", stocks[0].unexplained)
                revalued += stocks
        for stocks, lines in groups:
            self._tie(stocks, lines)
        self._note(_REVALUED, revalued)

    def _revalue(self, stock: Stock, lines: Sequence[Line]) -> bool:
        """A stock p*Q that is bought as p*d(Q) gains d(p)*Q(-1), whatever its gap may be."""
        gains, bought = {}, added_up(line.net for line in lines)
        for sector, level in (stock.levels or {}).items():
            used, names = variables_in(bought.get(sector, ZERO)), names_in([level])
            quantities = {name for name, lag in used if lag} & names
            if quantities and (prices := names - quantities) and prices <= {n for n, _ in used}:
                gains[sector] = difference(lagging(level, quantities), lagged(level))
        stock.add("revaluation", gains)
        return bool(gains)

    def _restate_by_figures(self, stocks: Sequence[Stock], lines: Sequence[Line]) -> None:
        """A row that no label or formula places may be just what the transactions leave."""
        for line, change in list(self.restating.items()):
            if self._are_zero(added_up([_gaps(stocks, lines), opposite(line.net)])):
                stocks[0].add(change, line.net)
                del self.restating[line]

    def _explaining(self, gaps: Cells) -> list[Line]:
        """Up to three rows whose figures are these changes in every period, if any are needed."""
        lines = [line for line in self.flows if line.net.keys() <= gaps.keys()]
        trials = (rows for size in range(4) for rows in combinations(lines, size))
        for rows in islice(trials, _MAX_TRIALS):
            if self._are_zero(added_up([gaps, *(line.net for line in rows)])):
                self.flows = [line for line in self.flows if line not in rows]
                return list(rows)
        return []

    def _are_zero(self, cells: Cells) -> bool:
        return all(self.meter.cancel([cell]) for cell in cells.values())

    def _tie(self, stocks: Sequence[Stock], lines: Sequence[Line]) -> None:
        label = " and ".join(stock.label for stock in stocks)
        # Only a model that states its revaluations claims to explain every change in a stock.
        is_claimed = "revaluation" in self.kinds and not self.restating
        rows = " and ".join(repr(line.label) for line in lines)
        explained = f"less what {rows} buys" if lines else "for which no row was found"
        for sector, gap in _gaps(stocks, lines).items():
            subject = f"the change in {label!r} of {sector!r}, {explained},"
            identity = Identity(STOCKS, subject, (gap,), label, sector, is_claimed=is_claimed)
            self.identities.append(identity)
        for stock in stocks:
            bought = opposite(added_up(line.net for line in lines))
            stock.add("transaction", bought if len(stocks) == 1 else stock.unexplained)

    def _add_unlisted_stocks(self) -> None:
        """Rows such as "change in cash" whose stock no balance sheet lists."""
        added = {}
        for line in list(self.flows):
            label, net = changing_stock(line.label), line.net
            is_change = "balance-sheet" not in self.kinds and all(map(differenced, net.values()))
            if len(net) > 1 and (label or is_change or line.role == "balance"):
                self.flows.remove(line)
                label = label or ("net claims" if line.role == "balance" else line.label)
                added[line] = self._add_stock(label, False, {s: level_of(net[s]) for s in net})
                added[line].add("transaction", opposite(net))
        self._take_restatements()
        for line, stock in added.items():
            is_revalued = "revaluation" not in self.kinds and self._revalue(stock, [line])
            levels = (stock.levels or {}).values()
            if not (self._are_zero(stock.unexplained) and self.meter.cancel(levels, True)):
                stock.levels = None
                if is_revalued:
                    del stock.changes["revaluation"]
        self._note(_FROM_ZERO, (stock for stock in self.stocks if stock.levels is None))

    # Real assets

    def _match_purchases(self) -> None:
        for line in self.flows:
            for column, cell in list(line.cells.items()):
                if column.part != "current" and (stock := self._bought(line, column, cell)):
                    stock.purchases[line.label, column.group] = negated(cell)
                    stock.add("transaction", {column.group: negated(cell)})
                    del line.cells[column]

    def _bought(self, line: Line, column: Column, cell: Expression) -> Stock | None:
        """The real asset that a cell pays for."""
        sector, asset = column.group, real_asset_of(line.label)
        changing, real = changing_stock(line.label), [s for s in self.stocks if s.is_real]
        held = [stock for stock in real if stock.levels is None or sector in stock.levels]
        for stock in held:
            is_named = changing is not None and same_label(changing, stock.label)
            if is_named or differenced(cell) & names_in([(stock.levels or {}).get(sector, ZERO)]):
                return stock
        # In a column that is not split, whoever is paid for the investment is only its maker.
        if asset is None or not (column.part or changing or self.meter.values(cell)[1:].sum() < 0):
            return None
        if alike := [stock for stock in held if stock.like.name in (asset, "real")]:
            return alike[0]
        return None if "balance-sheet" in self.kinds else self._add_stock(asset, True, None)

    def _post_as_other_changes(self) -> Iterator[Stock]:
        """Where there are transactions, this is for real assets only: a claim's gap is a fault."""
        for stock in (stock for stock in self.stocks if stock.levels is not None):
            if stock.is_real or "transactions" not in self.kinds:
                gaps = stock.unexplained
                if stock.is_real:
                    gaps = {s: gap for s, gap in gaps.items() if not self.meter.cancel([gap])}
                if not self._are_zero(gaps):
                    stock.add("other", gaps)
                    yield stock


def _moved_by(line: Line, claims: Sequence[Stock]) -> list[Stock]:
    """Those that its label names, and those whose variables all its cells take the change in."""
    label, net = changing_stock(line.label), line.net
    by_sector = [
        [s for s in claims if differenced(cell) & names_in([(s.levels or {}).get(sector, ZERO)])]
        for sector, cell in net.items()
    ]
    named = [stock for stock in claims if label and same_label(label, stock.label)]
    is_change = len(net) > 1 and (all(by_sector) or label)
    return named + [stock for stocks in by_sector for stock in stocks if is_change]


def _gaps(stocks: Iterable[Stock], lines: Iterable[Line]) -> Cells:
    return added_up([*(stock.unexplained for stock in stocks), *(line.net for line in lines)])
