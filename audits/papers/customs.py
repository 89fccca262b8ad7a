"""What a row's label says: whether its amounts can be negative, and who usually pays them."""

from __future__ import annotations

import re

from ...equations.matrices import FormulaMatrix, Row
from ...equations.signs import has_change
from ...ledger.matrix import Column

_HOUSEHOLDS = r"household|worker|rentier|capitalist|\bhh\b"
_FIRMS = r"firm|produc|business|non.?financial"
_BANKS = r"(?<!central )bank|(?<!non.)(?<!non)financial"
_CENTRAL = r"central|\bcb\b"
_STATE = r"gov|treasury|public|state"

# A row's words, who pays or owes, and who is paid or owed. The first that fits holds.
_FLOWS = (
    (r"(sales|indirect|corporat|profit|product).*tax|\bvat\b", _FIRMS, _STATE),
    (r"tax", _HOUSEHOLDS, _STATE),
    (r"(central bank|\bcb\b).*(profit|dividend)", _CENTRAL, _STATE),
    (r"bank.*(profit|dividend)", _BANKS, _HOUSEHOLDS),
    (r"benefit|pension|\bdole\b", _STATE, _HOUSEHOLDS),
    (r"gov|public", _STATE, _FIRMS),
    (r"consumption", _HOUSEHOLDS, _FIRMS),
    (r"investment|inventor", "capital", "current"),
    (r"depreciation|amorti|retained|undistributed", "current", "capital"),
    (r"wage|salar|income|profit|dividend", _FIRMS, _HOUSEHOLDS),
)
_CLAIMS = (
    (r"advances", _BANKS, _CENTRAL),
    (r"reserves", _CENTRAL, _BANKS),
    (r"deposit", _BANKS, _HOUSEHOLDS),
    (r"mortgage|(consumer|personal|household) (loan|credit)", _HOUSEHOLDS, _BANKS),
    (r"loan", _FIRMS, _BANKS),
    (r"bill|bond", _STATE, f"{_HOUSEHOLDS}|{_CENTRAL}|{_BANKS}"),
    (r"equit|shares", _FIRMS, _HOUSEHOLDS),
    (r"cash|money|currency|hpm", f"{_CENTRAL}|{_STATE}", f"{_HOUSEHOLDS}|{_BANKS}"),
)
_GROSS = "|".join(words for words, _, _ in (*_FLOWS, *_CLAIMS)) + "|interest|exports|imports"
_NET = (
    r"\b(net|balances?|savings?|surplus|deficit|transfers?|gains?|loss(es)?|other|adjust\w*|gold"
    r"|revaluations?|discrepanc\w+|errors?|inter-?bank|target\d?|positions?|trade|exchange)\b"
)
_CHANGE = r"\b(changes?|delta|variations?|increase|acquisitions?|new|purchases?|issues?)\b|δ"


def is_net(row: Row) -> bool:
    """Whether its symbols may be meant to cancel with no minus sign in sight."""
    return bool(re.search(_NET, row.label.casefold()))


def is_gross(row: Row) -> bool:
    """Whether it is known to hold amounts that are not negative, as wages and deposits are."""
    is_named = bool(re.search(_GROSS, row.label.casefold()))
    return (row.role == "real" or (row.role == "entry" and is_named)) and not (
        is_net(row) or _is_change(row)
    )


def _is_change(row: Row) -> bool:
    cells = filter(None, row.cells)
    return bool(re.search(_CHANGE, row.label.casefold())) or any(map(has_change, cells))


def likelihood(matrix: FormulaMatrix, row: Row, column: Column, sign: int) -> int:
    """Above zero if this sector usually has a cell of this sign in this row, below if the other.

    It only ranks repairs that the algebra cannot tell apart.
    """
    label, heading = row.label.casefold(), column.label.casefold()
    is_change = matrix.kind == "transactions" and _is_change(row)
    score = int(column.part == ("capital" if is_change else "current") or not column.part)
    if row.role == "real":
        return _rank(_HOUSEHOLDS if "hous" in label else _FIRMS, heading)
    for words, payer, payee in (*_CLAIMS, *_FLOWS):
        if re.search(words, label.replace("wage bill", "wages")):
            # A sector that acquires a claim pays for it.
            sign *= -1 if is_change and (words, payer, payee) in _CLAIMS else 1
            return score + 2 * sign * (_rank(payee, heading) - _rank(payer, heading))
    return score


def _rank(sectors: str, heading: str) -> int:
    return bool(re.search(sectors, heading))
