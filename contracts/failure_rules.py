"""What `Failures` posts, for an economy to add to the rules that it declares.

The castings are those of firms that owe banks, and of banks that hold loans, shares and bonds. The
bad bank is in the government sector, and the intermediary is other financial and uses cash.
"""

from __future__ import annotations

from ..ledger import Casting, standard
from ..ledger.batches import MARK_SECURITY
from ..ledger.rulebook import DRAW, REPAY_FACILITY, Detour
from . import rules

H, F, B, G, CB = "households", "firms", "banks", "government", "central bank"
FUND, OTHER = "funds", "other financial"
_DEPOSITORS = (H, F, FUND)
_INVESTORS = (B, FUND, G, CB, OTHER)
_LOANS = ("loans", "arrears")
_OFFICIAL = ("central bank loans", rules.REPOS.name)

_CREDIT = (
    {"lender": (B, G), "borrower": (F, B), "loan": "loans"},
    {"lender": CB, "borrower": B, "loan": (*_OFFICIAL, "loans")},
)
_BANK_DEBTS = (
    {"holder": _DEPOSITORS, "issuer": B, "claim": "deposits"},
    {"holder": (B, G), "issuer": B, "claim": _LOANS},
    {"holder": CB, "issuer": B, "claim": (*_OFFICIAL, *_LOANS)},
    {"holder": (B, FUND, G), "issuer": B, "claim": "bonds"},
    {"holder": FUND, "issuer": B, "claim": "arrears"},
)
_FIRM_DEBTS = {"holder": (B, G), "issuer": F, "claim": _LOANS}
_SECURITIES = (
    {"issuer": (F, B), "security": "shares"},
    {"issuer": (G, B), "security": "bonds"},
)
_OWNED = (
    {"holder": _INVESTORS, "issuer": (F, B), "security": "shares"},
    {"holder": (H, F), "issuer": B, "security": "shares"},
    {"holder": (H, F), "issuer": OTHER, "security": rules.FUND_UNITS.name},
)
_BANK_BONDS = {"holder": (B, FUND, G), "issuer": B, "security": "bonds"}

FAILURE_RULES: tuple[Casting | Detour, ...] = (
    # Debts are called in with their interest, and are paid or cut.
    *(Casting(rules.FALL_BEHIND, arrears="arrears", **who) for who in _CREDIT),
    *(Casting(standard.REPAY, **who) for who in _CREDIT[1:]),
    Casting(standard.REPAY, lender=CB, borrower=B, loan="arrears"),
    Casting(rules.ADD_INTEREST, holder=_DEPOSITORS, issuer=B, claim="deposits"),
    Casting(standard.payment("interest"), payer=B, payee=(B, FUND, G)),
    Casting(standard.accrual("interest"), creditor=(B, FUND, G), debtor=B),
    *(Casting(rules.DISCHARGE, **who) for who in (*_BANK_DEBTS, _FIRM_DEBTS)),
    Casting(rules.CUT, holder=(H, FUND), issuer=(F, B), claim="shares"),
    # Owners change.
    *(Casting(rules.CANCEL, **who) for who in (*_OWNED, _BANK_BONDS)),
    *(Casting(rules.GRANT, **who) for who in _OWNED),
    *(
        Casting(MARK_SECURITY, holder=who["holder"], issuer=who["issuer"], item=who["security"])
        for who in (*_OWNED, _BANK_BONDS)
    ),
    Casting(rules.BUY_BACK, **_OWNED[2]),
    # The government pays in, peers settle up, and owners get any surplus.
    Casting(standard.payment("capital transfers"), payer=G, payee=B),
    Casting(standard.payment("capital transfers"), payer=B, payee=(H, F, *_INVESTORS)),
    Casting(standard.accrual("capital transfers"), creditor=B, debtor=B),
    # Assets are sold to the bad bank, or among the peers.
    Casting(standard.SELL_CLAIM, seller=B, buyer=(G, B), issuer=(F, B), claim=_LOANS),
    *(Casting(standard.TRADE_SECURITY, seller=B, buyer=(G, B), **who) for who in _SECURITIES),
    Casting(rules.BUY_BACK, holder=B, issuer=G, security="bonds"),
    Casting(standard.MOVE_MONEY, holder=B),
    *(
        Casting(rule, lender=CB, borrower=(G, B), loan="central bank loans")
        for rule in (standard.LEND, DRAW, REPAY_FACILITY)
    ),
    # Peers assume the business.
    *(Casting(standard.TRANSFER_DEBT, new_issuer=B, **who) for who in _BANK_DEBTS),
    Casting(standard.TRANSFER_CLAIM, holder=B, new_holder=B, issuer=(F, B), claim=_LOANS),
    *(
        Casting(
            standard.TRANSFER_CLAIM,
            holder=B,
            new_holder=B,
            issuer=who["issuer"],
            claim=who["security"],
        )
        for who in _SECURITIES
    ),
    Casting(standard.CANCEL_CLAIM, holder=B, issuer=B, claim=(*_LOANS, "bonds", "shares")),
    # The last bank's depositors are paid in cash.
    *(Detour(sector, (("cash", CB),)) for sector in (*_DEPOSITORS, OTHER)),
)
