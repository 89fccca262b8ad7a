"""The rules that the subprime economy may post, and who fills them."""

from __future__ import annotations

from ..contracts import rules
from ..ledger import Casting, standard
from ..ledger.batches import MARK_ASSET, MARK_SECURITY
from ..ledger.rulebook import DRAW, REPAY_FACILITY, Detour

H, F, B, G, CB = "households", "firms", "banks", "government", "central bank"
FUND, OTHER = "funds", "other financial"  # The insurer and the vehicles are other financial.
NOTES = "asset-backed securities"
EQUITY = ("shares", "fund units")
INVESTORS, COMPANIES = (B, FUND, CB), (B, FUND, OTHER)
EVERYONE = (H, F, B, FUND, OTHER, G, CB)

# Who lends what to whom. The central bank buys whatever a failed party holds.
CREDIT = (
    {"lender": CB, "borrower": (B, G), "loan": "central bank loans"},
    {"lender": (B, CB), "borrower": F, "loan": "overdrafts"},
    {"lender": (B, OTHER, CB), "borrower": H, "loan": ("mortgages", "arrears")},
    {"lender": (B, CB), "borrower": FUND, "loan": ("repos", "arrears")},
    {"lender": (B, OTHER, FUND, CB), "borrower": (B, OTHER), "loan": "arrears"},
)
_PAYMENTS = {
    "wages": (F, H),
    "income tax": (H, G),
    "benefits": (G, H),
    "consumption": (H, F),
    "government spending": (G, F),
    "intermediate inputs": (F, F),
    "interest": ((B, G, OTHER), (F, *INVESTORS)),
    "dividends": ((B, OTHER), (H, B)),
    "servicing fees": (OTHER, B),
    "protection premiums": (B, OTHER),
    "capital transfers": ((G, *COMPANIES), (H, F, B, FUND, OTHER)),
}
_SWAP = {"swap": "credit default swaps", "margin": "margin"}

RULES: tuple[Casting | Detour, ...] = (
    Casting(standard.OPEN_ASSET, holder=F, item="houses"),
    Casting(standard.OPEN_CLAIM, holder=(H, FUND, OTHER), issuer=B, item="deposits"),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=G, item="bonds"),
    Casting(standard.OPEN_CLAIM, holder=H, issuer=COMPANIES, item=EQUITY),
    *(Casting(standard.payment(flow), payer=a, payee=b) for flow, (a, b) in _PAYMENTS.items()),
    Casting(standard.payment("dividends"), payer=CB, payee=G),
    Casting(standard.accrual("protection premiums"), creditor=OTHER, debtor=B),
    Casting(standard.accrual("servicing fees"), creditor=B, debtor=OTHER),
    Casting(standard.accrual("interest"), creditor=F, debtor=B),
    Casting(standard.MOVE_MONEY, holder=(F, FUND, OTHER)),
    *(Casting(rule, **who) for rule in (DRAW, REPAY_FACILITY) for who in CREDIT[:2]),
    *(Casting(rule, **who) for rule in (standard.LEND, standard.REPAY) for who in CREDIT[2:]),
    *(Casting(standard.REPAY, **who | {"loan": "arrears"}) for who in CREDIT[:2]),
    *(Casting(rules.INSTALMENT, **who) for who in CREDIT[:4]),
    *(Casting(rules.FALL_BEHIND, arrears="arrears", **who) for who in CREDIT[:4]),
    Casting(rules.ADD_INTEREST, holder=H, issuer=B, claim="deposits"),
    Casting(standard.WRITE_OFF, holder=(B, OTHER, CB), issuer=H, claim=("mortgages", "arrears")),
    Casting(standard.TRADE_ASSET, seller=(H, F), buyer=(H, F), asset="houses"),
    Casting(MARK_ASSET, holder=(H, F), item="houses"),
    Casting(
        standard.SELL_CLAIM,
        seller=B,
        buyer=(OTHER, CB),
        issuer=(H, F, FUND, OTHER),
        claim=("mortgages", "arrears", "overdrafts", "repos"),
    ),
    Casting(standard.ISSUE, buyer=B, issuer=OTHER, security=NOTES),
    Casting(
        standard.TRADE_SECURITY, seller=(B, FUND), buyer=INVESTORS, issuer=OTHER, security=NOTES
    ),
    Casting(standard.TRADE_SECURITY, seller=B, buyer=CB, issuer=G, security="bonds"),
    Casting(rules.BUY_BACK, holder=INVESTORS, issuer=OTHER, security=NOTES),
    Casting(MARK_SECURITY, holder=INVESTORS, issuer=OTHER, item=NOTES),
    Casting(MARK_SECURITY, holder=H, issuer=COMPANIES, item=EQUITY),
    Casting(rules.CANCEL, holder=INVESTORS, issuer=OTHER, security=NOTES),
    Casting(rules.CANCEL, holder=EVERYONE, issuer=COMPANIES, security=EQUITY),
    Casting(rules.GRANT, holder=EVERYONE, issuer=B, security="shares"),
    Casting(standard.REVALUE_CLAIM, holder=B, issuer=OTHER, claim=_SWAP["swap"]),
    Casting(rules.POST_MARGIN, holder=OTHER, issuer=B, margin="margin"),
    Casting(rules.SETTLE_SWAP, buyer=B, seller=OTHER, **_SWAP),
    Casting(
        rules.DISCHARGE, holder=(H, F, FUND, OTHER), issuer=B, claim=("deposits", "time deposits")
    ),
    Casting(
        rules.DISCHARGE,
        holder=(B, OTHER, CB),
        issuer=COMPANIES,
        claim=("arrears", "central bank loans"),
    ),
    Detour(F, (("time deposits", B), ("reserves", CB))),
)
