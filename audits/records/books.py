"""Balances and payments on one timeline, with one list of parties and one unit."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from ...ledger.errors import InvalidInput
from ..wording import counted
from .periods import timeline
from .precision import precision_of
from .sums import ALL, Cells, Figures, Rows, Sums
from .tables import Labels, Mask, Table, column_or_blank, merged

_NO_NAMES = Labels(np.zeros(0, dtype=np.int32), [])
_NO_PAYMENTS = Table("", dict.fromkeys(("period", "payer", "payee"), _NO_NAMES), np.zeros(0))


class Books:
    def __init__(self, balances: Table, payments: Table | None):
        if not len(balances.figures):
            raise InvalidInput(f"{balances.source}: there are no rows of balances")
        self.has_payments = payments is not None
        self.source = f"{balances.source} and {payments.source}" if payments else balances.source
        payments = payments or _NO_PAYMENTS
        self.time = timeline(balances.labels["period"], payments.labels["period"], self.source)
        self.notes = [*balances.notes, *payments.notes, *self.time.notes]
        self.sector = column_or_blank(balances, "sector")
        self.flow = column_or_blank(payments, "flow")
        self.instrument = merged([balances.labels["instrument"]], str.casefold)[0]
        holder = self._told_apart(balances.labels["party"], balances.source)
        self.holders = len(holder.names)  # Parties beyond these are in the payments alone.
        self.party, self.payer, self.payee = merged(
            [holder, payments.labels["payer"], payments.labels["payee"]]
        )
        self._set_figures(balances, payments)
        self.cells = Cells(
            len(self.time.names),
            self.party.names,
            (self.time.balances, self.party.codes),
            (self.time.payments, self.payer.codes),
            (self.time.payments, self.payee.codes),
        )
        self.rows_by_period = np.zeros(self.cells.periods + 1)
        for periods in (self.time.balances, self.time.payments):
            np.add.at(self.rows_by_period, periods, 1.0)
        self.repeated = self._repeated()
        self._note_oddities()

    def _told_apart(self, party: Labels, source: str) -> Labels:
        """Simulators often number each sector from zero. Household 0 is not firm 0."""
        import pandas as pd

        sector = self.sector
        usual = np.zeros(len(party.names), dtype=np.int32)
        is_given = sector.where([bool(name) for name in sector.names])
        usual[party.codes[is_given]] = sector.codes[is_given]
        is_mixed = np.zeros(len(party.names), dtype=bool)
        is_mixed[party.codes[is_given & (usual[party.codes] != sector.codes)]] = True
        rows = is_given & party.where(is_mixed)
        columns = {"period": self.time.balances, "party": party.codes, "sector": sector.codes}
        seen = pd.DataFrame(
            {name: codes[rows] for name, codes in columns.items()}
        ).drop_duplicates()
        twins = seen[seen.duplicated(["period", "party"])]
        if twins.empty:  # A party may move to another sector between periods.
            return party
        if self.has_payments:
            period, name, _ = twins.iloc[0]
            raise InvalidInput(
                f"{source}: party {party.names[name]!r} is in two sectors in period "
                f"{self.time.names[period]}, so its payments could be either's; give every party "
                "a name of its own"
            )
        width = len(party.names)
        codes, pairs = pd.factorize(sector.codes.astype(np.int64) * width + party.codes)
        names = [f"{sector.names[pair // width]} {party.names[pair % width]}" for pair in pairs]
        return merged([Labels(codes, names)])[0]

    def _set_figures(self, *tables: Table) -> None:
        self.precisions = [precision_of(table.figures, table.is_single) for table in tables]
        self.is_single = any(each.is_single for each in self.precisions)
        places = [each.places for each in self.precisions if each.places is not None]
        self.places = max(places) if len(places) == len(tables) else None
        self.scale = 10.0 ** (self.places or 0)
        self.balances, self.payments = (
            Figures(
                np.rint(table.figures * self.scale) if self.places else table.figures,
                each,
                self.scale,
            )
            for table, each in zip(tables, self.precisions, strict=True)
        )

    def _repeated(self) -> Mask:
        """The rows of balances whose period, party and instrument another row has too."""
        import pandas as pd

        width = len(self.instrument.names)
        keys = self.cells.closing.astype(np.int64) * width + self.instrument.codes
        if self.cells.size * width > 8 * len(keys):
            keys = pd.factorize(keys)[0]
        repeated: Mask = (np.bincount(keys) > 1)[keys]
        return repeated

    def _note_oddities(self) -> None:
        if repeated := int(self.repeated.sum()):
            self.notes.append(
                f"{repeated:,} rows of balances share their period, party and instrument with "
                "another. They are added up, as separate accounts."
            )
        if negative := int(np.count_nonzero(self.payments.values < 0)):
            self.notes.append(
                f"Negative amounts ({counted(negative, 'payment')}) go from the payee to the payer."
            )

    def receipts(self, paying: Rows = ALL, receiving: Rows = ALL) -> Sums:
        """Each party's receipts less its payments, from the rows chosen for each side."""
        (payers, payees), size = self.cells.others, self.cells.size
        received = self.payments.add_up(payees, size, receiving)
        return received.minus(self.payments.add_up(payers, size, paying))

    def period(self, position: int) -> int | str:
        name = self.time.names[position]
        is_number = name.removeprefix("-").isdecimal() and len(name) < 19
        return int(name) if is_number else name

    def text(self, value: float, allowance: float, gross: float) -> str:
        """A figure of a sum in the user's unit, without the digits that are float noise."""
        if self.places is not None:
            return f"{Decimal(round(value)).scaleb(-self.places):f}"
        if noise := min(allowance, gross * (1e-6 if self.is_single else 1e-10)):
            value = round(float(value), -math.floor(math.log10(noise)))
        return f"{Decimal(f'{value + 0.0:.15g}'):f}"
