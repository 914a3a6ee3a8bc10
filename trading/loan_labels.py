"""The words of repos and swaps, as people read them."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

from trading.engine.loans.records import Piece
from trading.engine.loans.terms import Pledge

KINDS: dict[str, Any] = {"repo": _("Repo"), "basket_repo": _("Basket repo"), "swap": _("Swap")}
OFFER_KINDS: dict[str, Any] = {
    "repo": _("Repo"),
    "swap": _("Swap"),
    "loan_change": _("Change of terms"),
    "basket_change": _("Roll-over or substitution"),
}
SIDES: dict[str, Any] = {"sell": _("Sell, then buy back"), "buy": _("Buy, then sell back")}
STATUSES: dict[str, Any] = {
    "agreed": _("Awaits execution"),
    "open": _("Running"),
    "overdue": _("Overdue"),
    "repaid": _("Repaid"),
    "failed": _("Not executed"),
    "unpaid": _("Never repaid"),
    "resolved": _("Ended by agreement"),
}
BID_STATUSES: dict[str, Any] = {
    "open": _("Open"),
    "filled": _("Filled"),
    "cancelled": _("Cancelled"),
    "expired": _("Expired"),
    "removed": _("Removed by the exchange"),
}
OPERATIONS: dict[str, Any] = {
    "agreed": _("Concluded"),
    "opened": _("First leg"),
    "confirmed": _("Confirmed"),
    "unconfirmed": _("Confirmation ended"),
    "changed": _("Changed"),
    "rolled_over": _("Rolled over"),
    "substituted": _("Securities replaced"),
    "split": _("Adjusted for a split"),
    "income": _("Payment to the holder"),
    "overdue": _("Overdue"),
    "repaid": _("Repaid"),
    "failed": _("Not executed"),
    "unpaid": _("Never repaid"),
    "resolved": _("Ended by agreement"),
}
PRICE_SOURCES: dict[str, Any] = {
    "trades": _("Trades of %(days)d trading days"),
    "quotes": _("Quotes of %(days)d trading days"),
    "last_loan": _("Last repo in %(days)d trading days"),
    "central_bank": _("Central bank"),
}


def redemption_warning(symbols: Iterable[str]) -> str:
    text = _(
        "%s has been redeemed, and its holder of record gets the money. The second leg would still "
        "cost the seller the whole repayment. Agree on that money before you confirm, or file an "
        "agreement to end the loan."
    )
    return text % ", ".join(symbols)


def securities(pieces: Iterable[Piece | Pledge]) -> str:
    return ", ".join(f"{piece.quantity:,} {piece.symbol}" for piece in pieces)
