"""The rules that CRISIS may post, and who fills them."""

from __future__ import annotations

from ...agents.interbank import INTERBANK
from ...agents.savers import PASS_ON, PAY_IN, PAY_OUT
from ...contracts import rules
from ...ledger import Casting, Flow, Instrument, Rule, restate, standard
from ...ledger.batches import MARK_SECURITY
from ...ledger.rulebook import DRAW, REPAY_FACILITY, Detour
from ...markets.rules import CLEAR_TRADE, WEAR_OUT

# As in the paper they are held until they mature, so they are credit and have no price.
GILTS = Instrument("gilts", "credit", "F3")
BANK_BONDS = Instrument("bank bonds", "credit", "F3")
UNSECURED = Instrument("unsecured central bank loans", "credit", "F4")
DURABLES = Instrument("consumer durables", "real")
NEW_DURABLES = Flow("new durables", capital=True)

# National accounts count a durable as consumed when it is bought, so keeping it is no transaction.
KEEP_DURABLE = Rule(
    "keep durable",
    roles="owner",
    amounts=("quantity", "cost"),
    legs=[
        restate(
            "asset", "owner", None, "cost", quantity="quantity", flow="new durables", change="other"
        )
    ],
)

H, F, B, G, CB = "households", "firms", "banks", "government", "central bank"
FUND, OTHER, ABROAD = "funds", "other financial", "rest of the world"
FACILITY, STAKES = "central bank loans", rules.FUND_UNITS.name
HOLDERS = (B, FUND, G, CB, OTHER)

_CREDIT = (
    {"lender": (B, G), "borrower": F, "loan": "loans"},
    {"lender": (B, FUND, G), "borrower": G, "loan": GILTS.name},
    {"lender": FUND, "borrower": B, "loan": BANK_BONDS.name},
    {"lender": (B, G), "borrower": B, "loan": INTERBANK.name},
    {"lender": CB, "borrower": B, "loan": (rules.REPOS.name, UNSECURED.name)},
)
_PAYMENTS = (
    ("wages", (F, G), H),
    ("benefits", G, H),
    ("income tax", (H, B, FUND), G),
    ("taxes on products", F, G),
    ("transfers", F, G),
    ("dividends", (F, B), HOLDERS),
    ("dividends", (CB, G), G),
    ("capital transfers", G, B),
    ("capital transfers", B, HOLDERS),
    ("exports", ABROAD, F),
    ("consumption", H, ABROAD),
)

_OPENING = (
    Casting(standard.OPEN_CLAIM, holder=(H, F, FUND), issuer=B, item="deposits"),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=CB, item="reserves"),
    Casting(standard.OPEN_CLAIM, holder=G, issuer=CB, item="government accounts"),
    Casting(standard.OPEN_CLAIM, holder=CB, issuer=B, item=FACILITY),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=F, item="loans"),
    Casting(standard.OPEN_CLAIM, holder=B, issuer=G, item=GILTS.name),
    Casting(standard.OPEN_CLAIM, holder=(B, FUND), issuer=(F, B), item="shares"),
    Casting(standard.OPEN_CLAIM, holder=H, issuer=FUND, item=STAKES),
    Casting(standard.OPEN_ASSET, holder=F, item=("inventories", "fixed capital")),
)
_PRODUCTION = (
    Casting(standard.PRODUCE, owner=F),
    Casting(standard.USE_UP, owner=F),
    Casting(standard.sale("consumption"), seller=F, buyer=H),
    Casting(standard.sale("intermediate inputs"), seller=F, buyer=F),
    Casting(standard.sale("government spending"), seller=F, buyer=G),
    Casting(standard.INVEST, buyer=F, maker=ABROAD, asset="fixed capital"),
    Casting(WEAR_OUT, owner=F),
    Casting(KEEP_DURABLE, owner=H, asset=DURABLES.name),
    Casting(standard.DESTROY, owner=H, asset=DURABLES.name),
    Casting(standard.DESTROY, owner=F, asset="inventories"),
)
_FINANCE = (
    *(Casting(rule, **who) for rule in (standard.LEND, rules.INSTALMENT) for who in _CREDIT),
    *(
        Casting(rules.ADD_INTEREST, holder=who["lender"], issuer=who["borrower"], claim=who["loan"])
        for who in _CREDIT[:2]
    ),
    Casting(rules.ADD_INTEREST, holder=(H, FUND), issuer=B, claim="deposits"),
    *(
        Casting(rule, lender=CB, borrower=(B, G, ABROAD), loan=FACILITY)
        for rule in (DRAW, REPAY_FACILITY)
    ),
    Casting(standard.WRITE_OFF, holder=B, issuer=F, claim="loans"),
    Casting(CLEAR_TRADE, seller=HOLDERS, buyer=(B, FUND), issuer=(F, B), security="shares"),
    Casting(MARK_SECURITY, holder=HOLDERS, issuer=(F, B), item="shares"),
    *(Casting(rule, saver=H, fund=FUND, stake=STAKES) for rule in (PAY_IN, PAY_OUT, PASS_ON)),
    Casting(standard.REVALUE_CLAIM, holder=H, issuer=FUND, claim=STAKES),
)
_BANK_DEBTS = (
    {"holder": (H, F, FUND), "issuer": B, "claim": "deposits"},
    {"holder": FUND, "issuer": B, "claim": BANK_BONDS.name},
    {"holder": (B, G), "issuer": B, "claim": INTERBANK.name},
    {"holder": CB, "issuer": B, "claim": (FACILITY, rules.REPOS.name, UNSECURED.name, "arrears")},
)
_BANK_CLAIMS = (
    {"issuer": F, "claim": "loans"},
    {"issuer": G, "claim": GILTS.name},
    {"issuer": B, "claim": INTERBANK.name},
)
_OWNED = (
    {"holder": HOLDERS, "issuer": (F, B), "security": "shares"},
    {"holder": (H, F), "issuer": OTHER, "security": STAKES},
)
_FAILURE = (
    *(Casting(rules.DISCHARGE, **who) for who in _BANK_DEBTS),
    Casting(rules.DISCHARGE, holder=(B, G), issuer=F, claim="loans"),
    *(Casting(rule, **who) for rule in (rules.CANCEL, rules.GRANT) for who in _OWNED),
    # The intermediary
    Casting(MARK_SECURITY, holder=(H, F), issuer=OTHER, item=STAKES),
    Casting(rules.BUY_BACK, **_OWNED[1]),
    # Liquidation
    Casting(rules.FALL_BEHIND, lender=CB, borrower=B, loan=rules.REPOS.name, arrears="arrears"),
    Casting(standard.REPAY, lender=CB, borrower=B, loan=(rules.REPOS.name, "arrears")),
    *(Casting(standard.SELL_CLAIM, seller=B, buyer=(G, B), **who) for who in _BANK_CLAIMS),
    Casting(standard.TRADE_SECURITY, seller=B, buyer=(G, B), issuer=(F, B), security="shares"),
    # Purchase and assumption
    *(Casting(standard.TRANSFER_DEBT, new_issuer=B, **who) for who in _BANK_DEBTS),
    *(
        Casting(standard.TRANSFER_CLAIM, holder=B, new_holder=B, **who)
        for who in (*_BANK_CLAIMS, {"issuer": (F, B), "claim": "shares"})
    ),
    Casting(standard.CANCEL_CLAIM, holder=B, issuer=B, claim=(INTERBANK.name, "shares")),
)
# The intermediary has no bank, and nor has anyone once the last has failed.
_ROUTES = (
    *(Detour(sector, (("cash", CB),)) for sector in (H, F, FUND, OTHER)),
    Detour(ABROAD, (("deposits", CB),)),
)

RULES: tuple[Casting | Detour, ...] = (
    *_OPENING,
    *(Casting(standard.payment(flow), payer=a, payee=b) for flow, a, b in _PAYMENTS),
    *_PRODUCTION,
    *_FINANCE,
    *_FAILURE,
    *_ROUTES,
)
