"""The engine's words, as people read them."""

from typing import Any

from django.utils.translation import gettext_lazy as _

SIDES: dict[str, Any] = {"buy": _("Buy"), "sell": _("Sell")}
ORDER_TYPES: dict[str, Any] = {
    "limit": _("Limit"),
    "market": _("Market"),
    "market_to_limit": _("Market to limit"),
    "odd_lot": _("Odd lot"),
}
VALIDITIES: dict[str, Any] = {
    "day": _("Day"),
    "gtc": _("Until cancelled"),
    "date": _("Until a date"),
    "ioc": _("Immediate or cancel"),
    "fok": _("Fill or kill"),
}
ORDER_STATUSES: dict[str, Any] = {
    "active": _("Active"),
    "inactive": _("Inactive"),
    "halted": _("Halted"),
    "stopped": _("Stopped"),
    "filled": _("Filled"),
    "cancelled": _("Cancelled"),
    "expired": _("Expired"),
}
SESSIONS: dict[str, Any] = {
    "continuous": _("Continuous"),
    "auction": _("Auction"),
    "imbalance": _("Imbalance stage"),
    "post_trading": _("Post-trading"),
    "addressed": _("Addressed trade"),
    "reported": _("Reported trade"),
    "block": _("Block trade"),
    "direct": _("Direct transaction"),
    "commitment": _("Exercised commitment"),
    "off_exchange": _("Off-exchange trade"),
    "cross": _("Clients' cross"),
    "repo": _("Repo"),
    "basket_repo": _("Basket repo"),
    "swap": _("Swap"),
    "loan_return": _("Second leg"),
    "loan_change": _("Change of a loan"),
    "loan_penalty": _("Charge for delay"),
    "specialized": _("Specialized auction"),
    "packet": _("Packet auction"),
    "offering": _("Public offering"),
    "buy_back": _("Buy-back"),
    "tender": _("Tender offer"),
    "buy_in": _("Buy-in auction"),
}
SETTLES: dict[str, Any] = {
    "netted": _("With the day's trades"),
    "apart": _("On its own"),
    "outside": _("Between its parties"),
}
PHASES: dict[str, Any] = {
    "closed": _("Closed"),
    "pre_open": _("Pre-open"),
    "prolonged_opening": _("Prolonged opening"),
    "continuous": _("Continuous"),
    "interruption": _("Interruption auction"),
    "imbalance": _("Imbalance stage"),
    "post_trading": _("Post-trading"),
    "halted": _("Halted"),
    "suspended": _("Suspended"),
}
AUCTION_KINDS: dict[str, Any] = {
    "opening": _("Opening auction"),
    "prolonged_opening": _("Prolonged opening"),
    "interruption": _("Interruption auction"),
    "reopening": _("Reopening auction"),
    "fixing": _("Fixing"),
}
CRITERIA: dict[str, Any] = {
    "no_price": _("No price: the orders did not cross"),
    "most_volume": _("The most quantity traded"),
    "least_surplus": _("The least surplus"),
    "buy_surplus": _("Buyers left over: the highest price"),
    "sell_surplus": _("Sellers left over: the lowest price"),
    "mean": _("The mean of the highest and lowest price"),
    "market_orders_only": _("Market orders only: the previous close"),
    "nearest_previous_close": _("Nearest the previous close"),
    "highest": _("No previous close: the highest price"),
    "pairwise": _("Pair by pair, at the earlier order's price"),
}
SIDE_CHOICES = list(SIDES.items())
ORDER_STATUS_CHOICES = list(ORDER_STATUSES.items())
ORDER_TYPE_CHOICES = list(ORDER_TYPES.items())
