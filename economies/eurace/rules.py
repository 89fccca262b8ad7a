"""The rules that Eurace with housing may post, and who fills them."""

from __future__ import annotations

from ...contracts.rules import FALL_BEHIND, INSTALMENT
from ...ledger import Casting, standard
from ...ledger.batches import MARK_ASSET, MARK_SECURITY
from ...ledger.rulebook import DRAW, REPAY_FACILITY
from ...markets.rules import CLEAR_TRADE, SETTLE_TAXES, TAXED_SALE, TAXES_PAYABLE, WEAR_OUT

H, F, B, G, CB = "households", "firms", "banks", "government", "central bank"
TAXES, FACILITY = TAXES_PAYABLE.name, "central bank loans"
_DEBTS = ((F, "loans", "L"), (H, "mortgages", "M"))
_LISTED = ((F, "shares", "E"), (G, "bonds", "B"))

RULES = (
    Casting(standard.OPEN_CLAIM, {"amount": "D0"}, holder=(H, F), issuer=B, item="deposits"),
    Casting(standard.OPEN_CLAIM, {"amount": "R0"}, holder=B, issuer=CB, item="reserves"),
    Casting(standard.OPEN_CLAIM, {"amount": "A0"}, holder=CB, issuer=B, item=FACILITY),
    Casting(standard.OPEN_CLAIM, {"amount": "L0"}, holder=B, issuer=F, item="loans"),
    Casting(standard.OPEN_CLAIM, {"amount": "B0"}, holder=(H, CB), issuer=G, item="bonds"),
    Casting(standard.OPEN_CLAIM, {"amount": "E0"}, holder=H, issuer=(F, B), item="shares"),
    Casting(standard.OPEN_CLAIM, {"amount": "T0"}, holder=G, issuer=(H, F), item=TAXES),
    Casting(standard.OPEN_ASSET, {"amount": "K0"}, holder=F, item=("fixed capital", "inventories")),
    Casting(standard.OPEN_ASSET, {"amount": "X0"}, holder=H, item="houses"),
    # Production and income
    Casting(standard.payment("wages"), {"amount": "W"}, payer=(F, G), payee=H),
    Casting(standard.PRODUCE, {"cost": "Q"}, owner=F),
    Casting(standard.INVEST, {"paid": "I"}, buyer=F, maker=F, asset="fixed capital"),
    Casting(WEAR_OUT, {"cost": "DA"}, owner=F),
    Casting(
        TAXED_SALE,
        {"paid": "C", "cost": "QC", "vat": "VAT"},
        seller=F,
        buyer=H,
        state=G,
        taxes=TAXES,
    ),
    Casting(standard.payment("dividends"), {"amount": "DIV"}, payer=(F, B), payee=H),
    # The state
    Casting(SETTLE_TAXES, {"assessed": "T", "paid": "TP"}, taxpayer=(H, F), state=G, taxes=TAXES),
    Casting(standard.payment("income tax"), {"amount": "TC"}, payer=(F, B), payee=G),
    Casting(standard.payment("benefits"), {"amount": "UB"}, payer=G, payee=H),
    Casting(standard.payment("transfers"), {"amount": "TR"}, payer=G, payee=H),
    Casting(standard.payment("interest"), {"amount": "CP"}, payer=G, payee=(H, CB)),
    Casting(standard.payment("dividends"), {"amount": "FCB"}, payer=CB, payee=G),
    Casting(DRAW, {"amount": "NA"}, lender=CB, borrower=(B, G), loan=FACILITY),
    Casting(REPAY_FACILITY, {"amount": "RA"}, lender=CB, borrower=(B, G), loan=FACILITY),
    Casting(standard.PAY_INTEREST, {"amount": "IA"}, lender=CB, borrower=B, loan=FACILITY),
    # Credit
    *(
        casting
        for who, loan, s in _DEBTS
        for casting in (
            Casting(standard.LEND, {"amount": f"N{s}"}, lender=B, borrower=who, loan=loan),
            Casting(
                INSTALMENT,
                {"interest": f"I{s}", "principal": f"R{s}"},
                lender=B,
                borrower=who,
                loan=loan,
            ),
            Casting(
                FALL_BEHIND,
                {"interest": f"UI{s}", "principal": f"UR{s}"},
                lender=B,
                borrower=who,
                loan=loan,
                arrears="arrears",
            ),
            Casting(standard.REPAY, {"amount": f"PA{s}"}, lender=B, borrower=who, loan="arrears"),
            Casting(
                standard.WRITE_OFF,
                {"amount": f"WO{s}"},
                holder=B,
                issuer=who,
                claim=(loan, "arrears"),
            ),
        )
    ),
    # Houses, shares and bonds
    Casting(
        standard.TRADE_ASSET, {"paid": "HS", "carrying": "HC"}, seller=H, buyer=H, asset="houses"
    ),
    Casting(MARK_ASSET, {"gain": "CGH"}, holder=H, item="houses"),
    *(
        casting
        for who, security, s in _LISTED
        for casting in (
            Casting(standard.ISSUE, {"paid": f"N{s}"}, buyer=H, issuer=who, security=security),
            Casting(
                CLEAR_TRADE, {"paid": f"S{s}"}, seller=H, buyer=H, issuer=who, security=security
            ),
        )
    ),
    Casting(MARK_SECURITY, {"gain": "CGE"}, holder=H, issuer=(F, B), item="shares"),
    Casting(MARK_SECURITY, {"gain": "CGB"}, holder=(H, CB), issuer=G, item="bonds"),
)
