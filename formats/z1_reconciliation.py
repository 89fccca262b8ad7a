"""The Z.1 tables that lead from one period's net worth to the next, such as R.101.

A dictionary has no formulas and no indents. But each total stands just above its parts, and the
codes say which lines are totals: that is enough to rebuild the outline.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..audits.tables import TOTALS, Figure, Identity, Line, PublishedTable, add
from ..ledger.errors import InvalidInput
from ..ledger.matrix import Column
from .z1_files import Dictionary, Series

CAUSES = "transactions, holding gains and other changes add up to the change"
STOCKS = "the change leads from the opening to the closing stock"

_NET_INVESTMENT, _PHYSICAL, _NET_LENDING = "50600", "50610", "50000"
_CAPITAL, _ASSETS, _LIABILITIES = "50500", "40900", "41900"
_CHANGES = ("FU", "FA", "FR", "FV")


def _sign_in(whole: Series, series: Series) -> int:
    """How a series enters a line above it: added (1), taken off (-1) or not at all (0)."""
    code = series.instrument
    if whole.kind == "FC":
        return _sign_of_gain(series)
    if series.kind != whole.kind:
        return 0
    if whole.kind == "FR":
        is_total = whole.instrument.startswith("8") and not code.startswith("8")
        is_detail = code == whole.instrument and whole.code[9:11] == "05"  # Kinds of real estate.
        return _sign_of_gain(series) if is_total else int(is_detail)
    if whole.instrument == _PHYSICAL:  # Less depreciation, and the revaluation of inventories.
        return 1 if code == _CAPITAL else -1 if code.startswith(("63", "5020")) else 0
    if whole.instrument == _NET_LENDING:
        return {_ASSETS: 1, _LIABILITIES: -1}.get(code, 0)
    return int(whole.instrument == _NET_INVESTMENT)


def _sign_of_gain(series: Series) -> int:
    return -1 if series.kind == "FR" and "; liability" in series.description else 1


class Reconciliation:
    """The outline of a table, which makes a small matrix of each period's figures."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.series = series = dictionary.series
        levels = (
            index
            for index, each in enumerate(series)
            if each.kind in ("FL", "LM") and each.code[2:9] == series[0].code[2:9]
        )
        if (level := next(levels, None)) is None:
            raise InvalidInput(f"{dictionary.path}: it has a change in level, but not the level")
        self.level = level  # Whatever follows it is a memo.
        self.parts: dict[int, list[tuple[int, int]]] = {0: []}  # Each with its sign.
        above = [0]
        for index in range(1, level):
            if series[index].kind not in _CHANGES:
                break
            while not (sign := _sign_in(series[above[-1]], series[index])):
                above.pop()
            self.parts.setdefault(above[-1], []).append((sign, index))
            above.append(index)

    def table(
        self, source: str, period: str, figures: Sequence[Figure | None], opening: Figure | None
    ) -> PublishedTable | None:
        """The opening stock, what changed it and the closing stock. None if nothing did."""
        if not (given := [figure for figure in figures[: self.level] if figure is not None]):
            return None
        first, change, closing = self.series[0], figures[0], figures[self.level]
        rows = [
            (f"opening {first.words}", opening),
            *((self.series[i].words, _signed(figures[i], sign)) for sign, i in self.parts[0]),
            (f"closing {first.words}", closing),
        ]
        identities, notes = list(self._identities(figures)), []
        if len(identities) < len(self.parts):
            notes.append("A sum with a series that has no data (ND) is not checked.")
        if opening is None or change is None or closing is None:
            notes.append("The change is not checked against the stocks, as a figure is missing.")
        else:
            level = self.series[self.level]
            what = f"the opening {first.words} plus its change (line {first.row})"
            stated_as = f"line {level.row}"
            identities.append(
                Identity(STOCKS, what, opening + change, closing, stated_as, _label(level))
            )
        return PublishedTable(
            source,
            {"time": period},
            "reconciliation",
            f"{first.table}, {period}",
            first.unit.partition(";")[0].lower(),
            (Column(first.description.partition(";")[0]),),
            tuple(Line(label, "memo", (figure,)) for label, figure in rows if figure is not None),
            given[0].rounding,
            (self._outline(), *notes),
            is_official=True,
            identities=tuple(identities),
        )

    def _identities(self, figures: Sequence[Figure | None]) -> Iterator[Identity]:
        for whole, parts in self.parts.items():
            terms = [_signed(figures[index], sign) for sign, index in parts]
            if figures[whole] is not None and None not in terms:
                series = self.series[whole]
                what, stated_as = f"line {self._formula(whole)}", _label(series)
                check = TOTALS if whole else CAUSES
                yield Identity(check, what, add(terms), figures[whole], stated_as, stated_as)

    def _formula(self, whole: int) -> str:
        terms = (f"{'-+'[sign > 0]} {self.series[i].row}" for sign, i in self.parts[whole])
        return " ".join(terms).removeprefix("+ ")

    def _outline(self) -> str:
        sums = (f"{self.series[whole].row} = {self._formula(whole)}" for whole in self.parts)
        return f"By line, as worked out from the dictionary: {'; '.join(sums)}."


def _label(series: Series) -> str:
    return f"line {series.row} ({'change in ' * (series.kind == 'FC')}{series.words})"


def _signed(figure: Figure | None, sign: int) -> Figure | None:
    return None if figure is None else figure.signed(sign)
