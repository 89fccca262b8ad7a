"""`sfcledger schedule`."""

from __future__ import annotations

import json
from datetime import time
from textwrap import fill

from ..contracts.actus import Case, Event, schedule
from ..contracts.actus.values import within
from ..formats.actus import read_actus
from ..formats.cells import one_line

_WIDTH = 80
_HEADINGS = ("Date", "Event", "Payoff", "Notional", "Rate", "Accrued")
_MEANINGS = {
    "IED": "initial exchange",
    "PRD": "purchase",
    "IP": "interest",
    "IPCI": "interest capitalised",
    "IPCB": "interest base fixed",
    "PR": "principal repaid",
    "PRF": "instalment fixed",
    "PD": "principal drawn",
    "PI": "principal increased",
    "PP": "prepayment",
    "PY": "penalty",
    "FP": "fee",
    "RR": "rate reset",
    "RRF": "reset to a known rate",
    "SC": "index scaling",
    "DV": "dividend",
    "CE": "credit event",
    "AD": "analysis",
    "XD": "notice",
    "STD": "settlement",
    "TD": "termination",
    "MD": "maturity",
}


def describe(path: str, case: str | None, to: str | None, as_json: bool) -> str:
    cases = read_actus(path, case=case, to=to)
    with within(path):
        events = {name: schedule(each) for name, each in cases.items()}
    if as_json:
        return json.dumps({name: list(map(_record, events[name])) for name in cases}, indent=1)
    tables = [f"{_title(cases[name])}\n{_table(cases[name], events[name])}" for name in cases]
    used = {event.type for each in events.values() for event in each}
    key = "; ".join(f"{kind}={meaning}" for kind, meaning in _MEANINGS.items() if kind in used)
    return "\n\n".join([*tables, fill(key, _WIDTH)]).rstrip()


def _record(event: Event) -> dict[str, object]:
    return {"eventDate": event.date.isoformat(), "eventType": event.type, "payoff": event.payoff}


def _title(case: Case) -> str:
    terms = case.terms
    currency = terms.settlement_currency or terms.currency
    paid_in = f", paid in {currency}" if currency else ""
    return fill(one_line(f"{case.name}: {terms.type} as {terms.role}{paid_in}"), _WIDTH)


def _table(case: Case, events: list[Event]) -> str:
    if not events:
        return "No events are left to show."
    rows = [_HEADINGS, *map(_cells, events)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if case.terms.type == "STK":
        del widths[3:]
    while sum(widths) + 2 * (len(widths) - 1) > _WIDTH and len(widths) > 3:
        widths.pop()  # The state gives way before any figure is cut short.
    return "\n".join(_line(row, widths) for row in rows)


def _line(row: tuple[str, ...], widths: list[int]) -> str:
    sides = "<<>>>>"
    return "  ".join(f"{row[place]:{sides[place]}{width}}" for place, width in enumerate(widths))


def _cells(event: Event) -> tuple[str, ...]:
    day = f"{event.date:%Y-%m-%d}" + (f" {event.date:%H:%M}" if event.date.time() != time() else "")
    amounts = (f"{event.payoff:z,.2f}", f"{event.notional:z,.2f}")
    return day, event.type, *amounts, f"{event.rate:z.4%}", f"{event.accrued:z,.2f}"
