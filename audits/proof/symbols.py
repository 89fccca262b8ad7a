"""Names for the symbols. `F[b]` is F for the sector b, and prints with a subscript in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ...ledger.rules import Rule

# As in Godley and Lavoie, "Monetary Economics", where they have a letter.
_LETTERS = {
    **{"consumption": "C", "government spending": "G", "investment": "I", "wages": "W"},
    **{"income tax": "T", "dividends": "F", "benefits": "UB", "exports": "X", "imports": "IM"},
    **{"interest": "INT", "depreciation": "DA", "change in inventories": "ΔIN"},
    **{"cash": "H", "deposits": "D", "loans": "L", "bonds": "B", "shares": "E", "mortgages": "MO"},
    **{"inventories": "IN", "fixed capital": "K", "houses": "HO", "net worth": "V", "saving": "S"},
}


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text) or ["x"]


class Names:
    """Hands out names that are all different."""

    def __init__(self) -> None:
        self.taken: set[str] = set()
        self._short: dict[tuple[str, str], str] = {}

    def new(self, stem: str, subscripts: Sequence[str] = ()) -> str:
        tail = f"[{','.join(subscripts)}]" if subscripts else ""
        name, number = stem + tail, 1
        while name in self.taken:
            name = f"{stem}{(number := number + 1)}{tail}"
        self.taken.add(name)
        return name

    def initials(self, kind: str, label: str) -> str:
        """The shortest start of a label's words that no other label of its kind has."""
        if (kind, label) not in self._short:
            used = {short for (other, _), short in self._short.items() if other == kind}
            first, *rest = words(label.lower())
            tails = "".join(word[0] for word in rest)
            tries = [first[:length] + tails for length in range(1, len(first) + 1)]
            self._short[kind, label] = next(
                (t for t in tries if t not in used), f"{tries[0]}{len(used)}"
            )
        return self._short[kind, label]

    def letter(self, label: str) -> str:
        return _LETTERS.get(label) or self.initials("row", label).upper()

    def for_amounts(
        self,
        rule: Rule,
        stems: Mapping[str, str],
        filling: Mapping[str, str],
        varying: Sequence[str],
    ) -> dict[str, str]:
        subscripts = [
            self.initials("sector" if key in rule.roles else "row", filling[key]) for key in varying
        ]
        money = list(dict.fromkeys(name for leg in rule.legs for name, _ in leg.amount))
        return {
            name: self.new(stems.get(name) or _stem(rule, name, money), subscripts)
            for name in money
        }


def _stem(rule: Rule, amount: str, amounts: Sequence[str]) -> str:
    """The flow that the amount alone makes up, or else the rule's own name."""
    flows = {
        leg.flow
        for leg in rule.legs
        if leg.kind == "worth" and [n for n, _ in leg.amount] == [amount]
    }
    if (
        len(flows) == 1
        and (flow := str(min(map(str, flows)))) in _LETTERS
        and flow != "change in inventories"
    ):
        return _LETTERS[flow]
    parts = words(rule.name.removeprefix("pay ").replace("sell for", "sell"))
    return "_".join(
        parts if len(amounts) == 1 or amount in ("paid", "amount") else [*parts, amount]
    )
