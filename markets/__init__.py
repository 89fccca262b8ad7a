"""Markets: orders in, trades out. Amounts are int64 arrays of minor units."""

from .credit import Advances, grant_loans
from .goods import price_logit, shop
from .housing import sell_houses
from .interbank import lend_reserves
from .labour import apply_for_jobs, lay_off, sample_employers, search_jobs
from .loans import Loans, Network, clear_loans, clear_network, linear_demand
from .matching import MATCHINGS, Matching, auction_prices, match
from .order_book import Fill, OrderBook
from .orders import Side
from .queues import Trades
from .rationing import RATIONINGS, Rationing, prorate, ration
from .securities import Orders, call_auction
from .shares import ShareTrades, joint_share_prices, settle_shares, share_orders, share_prices

__all__ = [
    "MATCHINGS",
    "RATIONINGS",
    "Advances",
    "Fill",
    "Loans",
    "Matching",
    "Network",
    "OrderBook",
    "Orders",
    "Rationing",
    "ShareTrades",
    "Side",
    "Trades",
    "apply_for_jobs",
    "auction_prices",
    "call_auction",
    "clear_loans",
    "clear_network",
    "grant_loans",
    "joint_share_prices",
    "lay_off",
    "lend_reserves",
    "linear_demand",
    "match",
    "price_logit",
    "prorate",
    "ration",
    "sample_employers",
    "search_jobs",
    "sell_houses",
    "settle_shares",
    "share_orders",
    "share_prices",
    "shop",
]
