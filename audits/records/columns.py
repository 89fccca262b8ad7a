"""The columns of balances and of payments, and how to find them under other names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Literal

from ...ledger.errors import InvalidInput, check_known, unknown

Kind = Literal["balances", "payments"]

COLUMNS: dict[Kind, tuple[str, ...]] = {
    "balances": ("period", "party", "sector", "instrument", "balance"),
    "payments": ("period", "payer", "payee", "amount", "flow"),
}
FIGURE: dict[Kind, str] = {"balances": "balance", "payments": "amount"}
_OPTIONAL = ("sector", "flow")

# These tell what a table is and what to suggest. A column is never read on a guess.
_LIKE = {
    "period": "t|time|(time ?)?step|tick|date|day|week|month|quarter|year|round|iter|iteration",
    "party": "(party|agent|entity|actor|holder|owner|who)( ?(id|name))?|id|name",
    "sector": "(agent ?)?(type|class|kind)|group|breed",
    "instrument": "asset|account|item|claim|variable|what",
    "balance": "value|amount|amt|stock|holdings?|position|bal|closing( balance)?",
    "payer": "(payer|from|sender|source|src|debtor|buyer|origin)( ?(id|agent|party))?",
    "payee": "(payee|to|receiver|recipient|target|dest|dst|destination|creditor|seller)"
    "( ?(id|agent|party))?",
    "amount": "value|amt|sum|payment|paid",
    "flow": "type|kind|purpose|category|reason|label|memo|description",
}
_MAPPABLE = tuple(_LIKE) + tuple(f"{kind}.{name}" for kind in COLUMNS for name in COLUMNS[kind])


def fold(name: object) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(name).casefold())) or str(name).strip()


def kind_of(header: Sequence[object], mapping: Mapping[str, str]) -> tuple[Kind, int]:
    """The kind of table that a header most resembles, and how many of its columns it has."""
    counts = {}
    for kind in COLUMNS:
        found = _named(header, kind, mapping)
        counts[kind] = (len(found) + len(_guesses(header, kind, found)), len(found))
    best = max(COLUMNS, key=counts.__getitem__)
    return best, counts[best][0]


def find_columns(
    header: Sequence[object], kind: Kind, mapping: Mapping[str, str], source: str
) -> dict[str, int]:
    """The position of each of our columns. The error for a missing one says how to map it."""
    found = _named(header, kind, mapping)
    folded = [fold(name) for name in header]
    for position in found.values():
        if folded.count(folded[position]) > 1:
            raise InvalidInput(f"{source}: two columns are named {str(header[position])!r}")
    if len(set(found.values())) < len(found):
        raise InvalidInput(f"{source}: --column gives one column of the {kind} two meanings")
    guesses = _guesses(header, kind, found)
    if "sector" in found and "party" not in found and len(header) == len(found):
        found["party"] = found.pop("sector")  # An aggregate model's parties are its sectors.
    missing = [name for name in COLUMNS[kind] if name not in found and name not in _OPTIONAL]
    if not missing:
        return found
    options = " ".join(f"--column {_quoted(name, guesses.get(name, 'NAME'))}" for name in missing)
    listed = ", ".join(str(name)[:40] for name in header[:20])
    is_wide = {"instrument", "balance"} <= set(missing) - set(guesses)
    raise InvalidInput(
        f"{source}: the {kind} have no column {' or '.join(missing)}; the columns are {listed}. "
        f"Give {options} (in Python, columns=)"
        + (". With a column for each instrument, first make a row of each figure" * is_wide)
    )


def check_mapping(mapping: Mapping[str, str], headers: Sequence[Sequence[object]]) -> None:
    present = dict.fromkeys(str(name) for header in headers for name in header)
    for ours, yours in mapping.items():
        check_known("column", ours, _MAPPABLE)
        if fold(yours) not in {fold(name) for name in present}:
            raise InvalidInput(f"--column {ours}={yours}: {unknown('column', yours, present)}")


def _named(header: Sequence[object], kind: Kind, mapping: Mapping[str, str]) -> dict[str, int]:
    folded = [fold(name) for name in header]
    found = {}
    for name in COLUMNS[kind]:
        yours = fold(mapping.get(f"{kind}.{name}", mapping.get(name, "")))
        if yours and yours in folded:
            found[name] = folded.index(yours)
    for name in COLUMNS[kind]:
        if name not in found and name in folded and folded.index(name) not in found.values():
            found[name] = folded.index(name)
    return found


def _guesses(header: Sequence[object], kind: Kind, found: Mapping[str, int]) -> dict[str, str]:
    spare = {fold(name): str(name) for at, name in enumerate(header) if at not in found.values()}
    guesses = {}
    for name in COLUMNS[kind]:
        if name not in found:
            like = [each for each in spare if re.fullmatch(_LIKE[name], each)]
            if like := like or get_close_matches(name, spare, n=1, cutoff=0.8):
                guesses[name] = spare.pop(like[0])
    return guesses


def _quoted(ours: str, yours: str) -> str:
    return f'"{ours}={yours}"' if " " in yours else f"{ours}={yours}"
