"""The rules that contracts post, beyond the ledger's standard ones, and their instruments."""

from __future__ import annotations

from ..ledger import Instrument, Rule, carrying_value, charge, claim, pay, restate

TIME_DEPOSITS = Instrument("time deposits", "money", "F29")
REPOS = Instrument("repos", "credit", "F4")
FUND_UNITS = Instrument("fund units", "equity", "F52")
TRANCHES = Instrument("asset-backed securities", "security", "F3")
SWAPS = Instrument("credit default swaps", "other", "F71", signed=True)
MARGIN = Instrument("margin", "other", "F89", signed=True)

_LOAN = ("lender", "borrower")
_CLAIM = ("holder", "issuer")

# Loans. Interest is signed because rates can be negative.

INSTALMENT = Rule(
    "pay instalment",
    roles=_LOAN,
    amounts=("interest", "principal"),
    signed="interest",
    legs=[
        claim("loan", *_LOAN, "-principal"),
        pay("borrower", "lender", "interest + principal"),
        charge("borrower", "lender", "interest", flow="interest"),
    ],
)

FALL_BEHIND = Rule(
    "fall into arrears",
    roles=_LOAN,
    amounts=("interest", "principal"),
    legs=[
        claim("loan", *_LOAN, "-principal"),
        claim("arrears", *_LOAN, "interest + principal"),
        charge("borrower", "lender", "interest", flow="interest"),
    ],
)

RESCHEDULE = Rule(
    "reschedule arrears",
    roles=_LOAN,
    amounts="amount",
    legs=[claim("loan", *_LOAN, "amount"), claim("arrears", *_LOAN, "-amount")],
)

# Interest that is added to a deposit or to a loan, so that no money changes hands.
ADD_INTEREST = Rule(
    "add interest",
    roles=_CLAIM,
    amounts="amount",
    signed="amount",
    legs=[claim("claim", *_CLAIM, "amount"), charge("issuer", "holder", "amount", flow="interest")],
)

# Securities

BUY_BACK = Rule(
    "buy back",
    roles=_CLAIM,
    amounts=("quantity", "paid"),
    derived={"carrying": carrying_value("security", "quantity")},
    legs=[
        claim("security", *_CLAIM, "-paid", quantity="-quantity"),
        pay("issuer", "holder", "paid"),
        restate("security", *_CLAIM, "paid - carrying"),
    ],
)

# What a bill pays above its issue price is interest, not a holding gain.
REDEEM = Rule(
    "redeem bond",
    roles=_CLAIM,
    amounts=("quantity", "principal", "discount"),
    signed="discount",
    derived={"carrying": carrying_value("security", "quantity")},
    legs=[
        claim("security", *_CLAIM, "-principal", quantity="-quantity"),
        pay("issuer", "holder", "principal + discount"),
        charge("issuer", "holder", "discount", flow="interest"),
        restate("security", *_CLAIM, "principal - carrying"),
    ],
)

CANCEL = Rule(
    "cancel",
    roles=_CLAIM,
    amounts="quantity",
    derived={"value": carrying_value("security", "quantity")},
    legs=[
        restate(
            "security", *_CLAIM, "-value", quantity="-quantity", flow="write-offs", change="other"
        )
    ],
)

GRANT = Rule(
    "grant shares",
    roles=_CLAIM,
    amounts="quantity",
    derived={"value": carrying_value("security", "quantity")},
    legs=[
        restate(
            "security", *_CLAIM, "value", quantity="quantity", flow="new shares", change="other"
        )
    ],
)

# Swaps. Their value and their margin can be on either side.

POST_MARGIN = Rule(
    "post margin",
    roles=_CLAIM,
    amounts="amount",
    signed="amount",
    legs=[claim("margin", *_CLAIM, "amount"), pay("holder", "issuer", "amount")],
)

SETTLE_SWAP = Rule(
    "settle swap",
    roles=("buyer", "seller"),
    amounts=("value", "returned"),
    signed=("value", "returned"),
    legs=[
        claim("swap", "buyer", "seller", "-value"),
        claim("margin", "seller", "buyer", "-returned"),
        pay("seller", "buyer", "value - returned"),
    ],
)

ASSIGN_SWAP = Rule(
    "assign swap",
    roles=("buyer", "new_buyer", "seller"),
    derived={"value": carrying_value("swap"), "held": carrying_value("margin")},
    legs=[
        claim("swap", "buyer", "seller", "-value"),
        claim("swap", "new_buyer", "seller", "value"),
        claim("margin", "seller", "buyer", "-held"),
        claim("margin", "seller", "new_buyer", "held"),
        pay("new_buyer", "buyer", "value - held"),
    ],
)

# Default

DISCHARGE = Rule(
    "discharge debt",
    roles=_CLAIM,
    amounts=("paid", "lost", "quantity"),
    legs=[
        claim("claim", *_CLAIM, "-paid"),
        pay("issuer", "holder", "paid"),
        restate("claim", *_CLAIM, "-lost", quantity="-quantity", flow="write-offs", change="other"),
    ],
)

# The insurer pays a depositor, and takes its place as the bank's creditor.
SUBROGATE = Rule(
    "subrogate deposit",
    roles=("depositor", "bank", "insurer"),
    amounts="amount",
    opens={"claim": "arrears"},
    legs=[
        claim("deposit", "depositor", "bank", "-amount"),
        claim("claim", "insurer", "bank", "amount"),
        pay("insurer", "depositor", "amount"),
    ],
)

# Signed, because a short seller gains what the holders lose.
CUT = Rule(
    "cut debt",
    roles=_CLAIM,
    amounts=("lost", "quantity"),
    signed="lost",
    legs=[
        restate("claim", *_CLAIM, "-lost", quantity="-quantity", flow="write-offs", change="other")
    ],
)
