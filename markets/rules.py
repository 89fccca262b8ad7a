"""The rules that markets and agents post, beyond the ledger's standard ones."""

from __future__ import annotations

from ..ledger import Instrument, Rule, asset, carrying_value, charge, claim, gain, pay, restate

TAXES_PAYABLE = Instrument("taxes payable", "credit", "F89")

_STOCKBUILDING = "change in inventories"

# The buyer pays the tax with the price, and the seller owes it until its next tax day.
TAXED_SALE = Rule(
    "sell with VAT",
    roles=("seller", "buyer", "state"),
    amounts=("quantity", "paid", "vat"),
    items={"asset": "inventories", "taxes": "credit"},
    derived={"cost": carrying_value("asset", "quantity")},
    legs=[
        asset("asset", "seller", "-cost", quantity="-quantity", flow=_STOCKBUILDING),
        gain("seller", "-cost", flow=_STOCKBUILDING),
        pay("buyer", "seller", "paid", flow="consumption"),
        claim("taxes", "state", "seller", "vat"),
        charge("seller", "state", "vat", flow="taxes on products"),
    ],
)

# What is paid may be less than is assessed, or may include what was owed before.
SETTLE_TAXES = Rule(
    "settle taxes",
    roles=("taxpayer", "state"),
    amounts=("assessed", "paid"),
    items={"taxes": "credit"},
    legs=[
        claim("taxes", "state", "taxpayer", "assessed - paid"),
        charge("taxpayer", "state", "assessed", flow="income tax"),
        pay("taxpayer", "state", "paid"),
    ],
)

WEAR_OUT = Rule(
    "wear out",
    roles="owner",
    amounts=("quantity", "cost"),
    items={"asset": "fixed capital"},
    legs=[
        restate(
            "asset",
            "owner",
            None,
            "-cost",
            quantity="-quantity",
            flow="depreciation",
            change="transaction",
        )
    ],
)

# The clearing price becomes the mark, so there is no gap to the carrying value to post.
CLEAR_TRADE = Rule(
    "clear trade",
    roles=("seller", "buyer", "issuer"),
    amounts=("quantity", "paid"),
    legs=[
        claim("security", "seller", "issuer", "-paid", quantity="-quantity"),
        claim("security", "buyer", "issuer", "paid", quantity="quantity"),
        pay("buyer", "seller", "paid"),
    ],
)

# The work leaves the builder's stock at what it cost, and the house enters at the market price.
FINISH_HOUSE = Rule(
    "finish house",
    roles="builder",
    amounts=("work", "houses", "worth"),
    items={"site": "inventories", "house": "houses"},
    derived={"cost": carrying_value("site", "work")},
    legs=[
        asset("site", "builder", "-cost", quantity="-work", flow=_STOCKBUILDING),
        gain("builder", "-cost", flow=_STOCKBUILDING),
        asset("house", "builder", "worth", quantity="houses", flow="investment"),
        gain("builder", "worth", flow="investment"),
    ],
)
