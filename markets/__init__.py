"""Markets: orders in, trades out. Amounts are int64 arrays of minor units."""

from .credit import Advances, grant_loans
from .goods import price_logit, shop
from .housing import sell_houses
from .labour import lay_off, search_jobs
from .queues import Trades
from .securities import Orders, call_auction

__all__ = [
    "Advances",
    "Orders",
    "Trades",
    "call_auction",
    "grant_loans",
    "lay_off",
    "price_logit",
    "search_jobs",
    "sell_houses",
    "shop",
]
