"""The rules that the stress test may post, and who fills them."""

from __future__ import annotations

from ...ledger import Casting, standard
from ...ledger.batches import MARK_SECURITY

H, F, B, G, CB = "households", "firms", "banks", "government", "central bank"
FUND, OTHER = "funds", "other financial"  # The bond buyer, and the wholesale lenders.

RULES = (
    Casting(standard.OPEN_CLAIM, holder=B, issuer=CB, item="reserves"),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=(G, F), item="bonds"),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=F, item="loans"),
    Casting(standard.OPEN_CLAIM, holder=H, issuer=B, item="deposits"),
    Casting(standard.OPEN_CLAIM, holder=OTHER, issuer=B, item="loans"),
    Casting(standard.OPEN_CLAIM, holder=FUND, issuer=CB, item="cash"),
    Casting(standard.OPEN_CLAIM, holder=CB, issuer=G, item="central bank loans"),
    Casting(MARK_SECURITY, holder=(B, FUND), issuer=(G, F), item="bonds"),
    Casting(standard.TRADE_SECURITY, seller=B, buyer=FUND, issuer=(G, F), security="bonds"),
    Casting(standard.REPAY, lender=OTHER, borrower=B, loan="loans"),
)
