"""The models on the dashboard of CRISIS, by name. Their settings are ours: the paper gives none."""

from __future__ import annotations

Settings = dict[str, object]

# Slow firms, and households whose spending moves more than their wealth. Nothing is shocked.
_CYCLE: Settings = {"adaptation": 0.15, "wealth_exponent": 1.4, "productivity_sd": 0}
_BASEL: Settings = {"leverage_rule": "value_at_risk"}
_NOISE: Settings = {"noise_traders": 4}
_GILTS: Settings = {"gilts": 0.2, "bank_bonds": 0.1, "loan_grades": 3}
# The last bank has few deposits and many shares, so it must borrow reserves.
_UNEVEN: Settings = {"customer_skew": 0.3, "bank_shareholding": 0.15, "leverage": 7}
_BAD_LOANS: Settings = {"shock": "loans", "fallback": "liquidation"}
_ASSUMED: Settings = _BAD_LOANS | {"resolution": "purchase-and-assumption"}

PRESETS: dict[str, Settings] = {
    "master": {},
    "business-cycle": _CYCLE,
    "multiple-firms": {"firms_a_sector": 3, "rationing": "worst-price-first"},
    "basel": _BASEL,
    "basel-noise": _BASEL | _NOISE,
    "basel-business-cycle": _BASEL | _CYCLE,
    "bail-in": _BAD_LOANS | {"resolution": "bail-in"},
    "bail-out": _BAD_LOANS,
    "purchase-and-assumption": _ASSUMED,
    "liquidation": _BAD_LOANS | {"resolution": "liquidation"},
    "share-crash": {"shock": "shares"},
    "firm-bankruptcy": {"shock": "firms", "shocked": 2, "shock_size": 0.9},
    "gilts-bonds-loans": _GILTS,
    "gilts-bonds-loans-basel": _GILTS | _BASEL,
    "gilts-bonds-loans-basel-noise": _GILTS | _BASEL | _NOISE,
    "mark-one": {"technology": "mark-one", "liquidity": 0},
    # These are not on the dashboard.
    "durables": {"use_decay": 0.3, "time_decay": 0.2},
    "policy": {"goods_tax": 0.2, "deposit_rate": 0.002, "monetary_policy": "output_tracking"},
    "repos": _UNEVEN,
    "interbank": _UNEVEN | {"interbank": "one-rate"},
    "interbank-failure": _UNEVEN | _ASSUMED | {"interbank": "one-rate"},
    "collapse": _UNEVEN
    | {"bank_shareholding": 0.2, "shock": "shares", "resolution": "liquidation"},
    "large": {"sectors": 50, "households": 1000, "banks": 5},
}
