"""The words of one-sided auctions, as people read them."""

from typing import Any

from django.utils.translation import gettext_lazy as _

STATUSES: dict[str, Any] = {
    "announced": _("Announced"),
    "running": _("Running"),
    "concluding": _("Waiting for trading to resume"),
    "concluded": _("Concluded"),
    "returned": _("Not carried out"),
    "lapsed": _("Lapsed"),
    "called_off": _("Called off"),
}
ENDINGS: dict[str, Any] = {
    "no_bids": _("No bid could trade."),
    "no_offer": _("The initiator did not enter its order."),
    "below_minimum": _("The bids did not reach the minimum."),
    "not_maintained": _("The initiator did not maintain its offer."),
    "market_closed": _("The market closed before it could trade."),
    "by_exchange": _("The exchange called it off."),
    "corporate_action": _("A split or a redemption changed the security."),
    "no_longer_valid": _("The security is no longer traded on these terms."),
    "insufficient_funds": _("The initiator's deposit no longer covered it."),
}
PHASES: dict[str, Any] = {
    "offer": _("The initiator enters its order"),
    "pause": _("Pause"),
    "bidding": _("Open for bids"),
    "improving": _("Better prices only"),
    "matching": _("Open: bids trade at once"),
    "decision": _("The initiator decides"),
}
PRICINGS: dict[str, Any] = {
    "own_bid": _("Each winner trades at its own price"),
    "single_price": _("All winners trade at one price"),
    "initiator_price": _("The price is fixed"),
}
ALLOCATIONS: dict[str, Any] = {
    "time": _("At one price, the earlier bid first"),
    "size": _("At one price, the larger bid first, then the earlier"),
    "pro_rata": _("At one price, in proportion to the bids"),
}
BID_STATUSES: dict[str, Any] = {
    "active": _("Active"),
    "filled": _("Filled"),
    "partly_filled": _("Partly filled"),
    "unfilled": _("Not filled"),
    "withdrawn": _("Withdrawn"),
    "cancelled": _("Cancelled by the exchange"),
}
OFFERED_BY: dict[str, Any] = {"member": _("The member"), "supervisor": _("The supervisor")}
STATUS_CHOICES = list(STATUSES.items())
BID_STATUS_CHOICES = list(BID_STATUSES.items())
