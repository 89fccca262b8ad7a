"""The rules that Symphony may post, and who fills them."""

from __future__ import annotations

from ...agents.funds import COLLATERAL
from ...agents.interbank import INTERBANK
from ...contracts import rules
from ...ledger import Casting, Flow, standard
from ...ledger.batches import MARK_ASSET, MARK_SECURITY
from ...ledger.rulebook import DRAW, REPAY_FACILITY, Detour
from ...markets.rules import (
    CLEAR_TRADE,
    FINISH_HOUSE,
    SETTLE_TAXES,
    TAXED_SALE,
    TAXES_PAYABLE,
    WEAR_OUT,
)

FLOWS = (
    Flow("environmental taxes", code="D29"),
    Flow("transaction taxes", code="D59"),
    Flow("lending fees", code="D41"),
)

H, F, B, G, CB = "households", "firms", "banks", "government", "central bank"
FUND, VEHICLE, ABROAD = "funds", "other financial", "rest of the world"
TAXES, FACILITY, NOTES = TAXES_PAYABLE.name, "central bank loans", rules.TRANCHES.name
SWAP = {"swap": rules.SWAPS.name, "margin": rules.MARGIN.name}
PRODUCERS, TRADERS = (F, ABROAD), (H, FUND, B, ABROAD)
OWNERS = (*TRADERS, F, VEHICLE, G)  # A bail-in makes shareholders of a bank's depositors.

# Each security's issuers and holders.
_SECURITIES = {
    "bonds": (G, (*TRADERS, CB)),
    "shares": ((F, B), OWNERS),
    rules.FUND_UNITS.name: (FUND, (H, ABROAD)),
    NOTES: (VEHICLE, (B, FUND)),
}
# Who lends what to whom, on terms that can fall into arrears.
_CREDIT = (
    {"lender": (B, VEHICLE), "borrower": F, "loan": "loans"},
    {"lender": (B, VEHICLE), "borrower": H, "loan": "mortgages"},
    {"lender": B, "borrower": FUND, "loan": ("loans", "repos")},
)
_OTHER_CREDIT = (
    {"lender": B, "borrower": B, "loan": INTERBANK.name},
    {"lender": FUND, "borrower": FUND, "loan": COLLATERAL.name},
    {"lender": B, "borrower": ABROAD, "loan": "loans"},
    {"lender": (B, VEHICLE, FUND), "borrower": (F, H, FUND, B), "loan": "arrears"},
)
_PAYMENTS = (
    ("wages", (*PRODUCERS, G), (H, ABROAD)),
    ("rent", ABROAD, ABROAD),
    ("intermediate inputs", F, PRODUCERS),
    ("consumption", H, PRODUCERS),
    ("dividends", (*PRODUCERS, B, FUND, VEHICLE), OWNERS),
    ("dividends", CB, G),
    ("interest", (G, VEHICLE), (*TRADERS, CB)),
    ("income tax", B, G),
    ("benefits", G, H),
    ("benefits", H, G),
    ("transfers", G, H),
    ("subsidies", G, F),
    ("capital transfers", G, B),
    ("servicing fees", VEHICLE, B),
    ("protection premiums", B, FUND),
    ("lending fees", FUND, FUND),
)

_OPENING = (
    Casting(standard.OPEN_CLAIM, holder=(H, F, FUND, ABROAD), issuer=B, item="deposits"),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=CB, item="reserves"),
    Casting(standard.OPEN_CLAIM, holder=CB, issuer=B, item=FACILITY),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=PRODUCERS, item="loans"),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=H, item="mortgages"),
    Casting(standard.OPEN_CLAIM, holder=G, issuer=(H, *PRODUCERS), item=TAXES),
    Casting(standard.OPEN_CLAIM, holder=(H, FUND, ABROAD, CB), issuer=G, item="bonds"),
    Casting(standard.OPEN_CLAIM, holder=(H, FUND, ABROAD), issuer=(F, B), item="shares"),
    Casting(standard.OPEN_CLAIM, holder=H, issuer=FUND, item=rules.FUND_UNITS.name),
    Casting(standard.OPEN_ASSET, holder=PRODUCERS, item=("fixed capital", "inventories")),
    Casting(standard.OPEN_ASSET, holder=H, item="houses"),
)
_PRODUCTION = (
    Casting(standard.PRODUCE, owner=PRODUCERS),
    Casting(standard.USE_UP, owner=PRODUCERS),
    Casting(standard.DESTROY, owner=F, asset="inventories"),
    Casting(standard.INVEST, buyer=PRODUCERS, maker=PRODUCERS, asset="fixed capital"),
    Casting(WEAR_OUT, owner=PRODUCERS),
    Casting(FINISH_HOUSE, builder=F),
    Casting(TAXED_SALE, seller=PRODUCERS, buyer=(H, G, ABROAD), state=G, taxes=TAXES),
    Casting(standard.sale("consumption"), seller=ABROAD, buyer=ABROAD),
    Casting(standard.TRADE_ASSET, seller=(H, F, B), buyer=(H, B), asset="houses"),
    Casting(MARK_ASSET, holder=(H, F, B), item="houses"),
    Casting(standard.EXCHANGE, customer=ABROAD, dealer=B),
)
_STATE = (
    Casting(SETTLE_TAXES, taxpayer=(H, *PRODUCERS), state=G, taxes=TAXES),
    Casting(standard.accrual("environmental taxes"), creditor=G, debtor=(H, F), claim=TAXES),
    Casting(standard.accrual("transaction taxes"), creditor=G, debtor=H, claim=TAXES),
    Casting(DRAW, lender=CB, borrower=(B, G), loan=FACILITY),
    Casting(REPAY_FACILITY, lender=CB, borrower=(B, G), loan=FACILITY),
    Casting(standard.PAY_INTEREST, lender=CB, borrower=B, loan=FACILITY),
)
_LENDING = (
    *(Casting(rule, **who) for rule in (standard.LEND, standard.REPAY) for who in _CREDIT),
    *(Casting(rule, **who) for rule in (standard.LEND, standard.REPAY) for who in _OTHER_CREDIT),
    *(Casting(rules.INSTALMENT, **who) for who in (*_CREDIT, _OTHER_CREDIT[0])),
    *(Casting(rules.FALL_BEHIND, arrears="arrears", **who) for who in _CREDIT),
    Casting(standard.PAY_INTEREST, **_OTHER_CREDIT[2]),
    Casting(standard.WRITE_OFF, holder=(B, VEHICLE), issuer=F, claim=("loans", "arrears")),
    Casting(standard.WRITE_OFF, holder=(B, VEHICLE), issuer=H, claim=("mortgages", "arrears")),
    Casting(standard.SELL_CLAIM, seller=B, buyer=VEHICLE, issuer=F, claim="loans"),
    Casting(standard.SELL_CLAIM, seller=B, buyer=VEHICLE, issuer=H, claim="mortgages"),
)
_TRADING = (
    *(
        casting
        for security, (issuer, holders) in _SECURITIES.items()
        for casting in (
            Casting(standard.ISSUE, buyer=holders, issuer=issuer, security=security),
            Casting(MARK_SECURITY, holder=holders, issuer=issuer, item=security),
        )
    ),
    Casting(CLEAR_TRADE, seller=TRADERS, buyer=(*TRADERS, CB), issuer=G, security="bonds"),
    Casting(CLEAR_TRADE, seller=TRADERS, buyer=TRADERS, issuer=F, security="shares"),
    Casting(standard.REDEEM, holder=TRADERS, issuer=G, security="bonds"),
    Casting(standard.REDEEM, holder=(H, ABROAD), issuer=FUND, security=rules.FUND_UNITS.name),
    Casting(rules.BUY_BACK, holder=(B, FUND), issuer=VEHICLE, security=NOTES),
    Casting(standard.TRADE_SECURITY, seller=G, buyer=H, issuer=B, security="shares"),
    Casting(standard.TRADE_SECURITY, seller=B, buyer=FUND, issuer=VEHICLE, security=NOTES),
    Casting(standard.REVALUE_CLAIM, holder=B, issuer=FUND, claim=SWAP["swap"]),
    Casting(rules.POST_MARGIN, holder=FUND, issuer=B, margin=SWAP["margin"]),
    Casting(rules.SETTLE_SWAP, buyer=B, seller=FUND, **SWAP),
)
_FAILURE = (
    *(
        Casting(rules.CANCEL, holder=holders, issuer=issuer, security=security)
        for security, (issuer, holders) in _SECURITIES.items()
        if security != "bonds"
    ),
    *(
        Casting(
            standard.TRADE_SECURITY, seller=FUND, buyer=(B, FUND), issuer=who, security=security
        )
        for who, security in ((G, "bonds"), ((F, B), "shares"), (VEHICLE, NOTES))
    ),
    Casting(standard.SELL_CLAIM, seller=FUND, buyer=B, issuer=FUND, claim=COLLATERAL.name),
    Casting(rules.GRANT, holder=OWNERS, issuer=B, security="shares"),
    Casting(rules.DISCHARGE, holder=(H, F, FUND, VEHICLE), issuer=B, claim="deposits"),
    Casting(rules.DISCHARGE, holder=B, issuer=B, claim=INTERBANK.name),
    Casting(rules.DISCHARGE, holder=(B, FUND), issuer=FUND, claim=("arrears", "loans", "repos")),
)

# Within the union a payment goes on up through the branches. Dollars stop at the foreign bank.
_BRANCH = (("settlement balances", CB),)
_RESERVES = (("reserves", CB), *_BRANCH)
_ROUTES = (
    *(Detour(sector, (("deposits", B), *_RESERVES)) for sector in (H, F, FUND, VEHICLE)),
    Detour(B, _RESERVES),
    Detour(G, (("government accounts", CB), *_BRANCH)),
    Detour(CB, _BRANCH),
    Detour(ABROAD, (("deposits", B),)),
    Detour(B, ()),
)

RULES: tuple[Casting | Detour, ...] = (
    *_OPENING,
    *(Casting(standard.payment(flow), payer=a, payee=b) for flow, a, b in _PAYMENTS),
    *_PRODUCTION,
    *_STATE,
    *_LENDING,
    *_TRADING,
    *_FAILURE,
    *_ROUTES,
)
