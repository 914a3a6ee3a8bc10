"""The `[settlement]` table: the cycle, who settles, and what follows a default."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta

from rulebook.refusal import setting
from rulebook.tables import Rule, Table

Basis = Literal["net", "gross"]
Rank = Literal["buy_in", "recycled", "ordinary", "direct"]
Cycle = Annotated[int, Meta(ge=0, le=30)]

RANKS: tuple[Rank, ...] = ("buy_in", "recycled", "ordinary", "direct")


class Shortfall(Rule, frozen=True, kw_only=True):
    order: tuple[Rank, ...] = RANKS


class DefaultStep(Rule, frozen=True, kw_only=True):
    after_sessions: Annotated[int, Meta(ge=0, le=250)]


class BuyInOrder(DefaultStep, frozen=True, kw_only=True):
    suspends: bool = False


class Penalty(Rule, frozen=True, kw_only=True):
    per_mille: Decimal | None = None
    minimum: Decimal | None = None


_DELIVERY, _PAYMENT = setting("settlement.failed_delivery"), setting("settlement.failed_payment")


class FailedDelivery(Table, frozen=True, kw_only=True):
    warning: Rule = Rule(article=_DELIVERY)
    buy_in_order: BuyInOrder = BuyInOrder(article=_DELIVERY, after_sessions=3)
    buy_in_auction: DefaultStep = DefaultStep(article=_DELIVERY, after_sessions=6)
    buy_in_days: Cycle = 1
    penalty: Penalty = Penalty(article=_DELIVERY)
    compensation: Rule = Rule(article=_DELIVERY)


class FailedPayment(Table, frozen=True, kw_only=True):
    warning: Rule = Rule(article=_PAYMENT)
    suspension: DefaultStep = DefaultStep(article=_PAYMENT, after_sessions=1)
    dismissal: DefaultStep = DefaultStep(article=_PAYMENT, after_sessions=1)  # from the suspension
    guarantee: Rule = Rule(article=_PAYMENT)


class Settlement(Rule, frozen=True, kw_only=True):
    days: Cycle
    # With `report`, the day's report is handed over and nothing is followed up.
    through: Literal["report", "ledger", "depository"] = "report"
    cash: Basis = "net"
    securities: Basis = "net"
    cut_off: time = time(17)
    shortfall: Shortfall = Shortfall(article=setting("settlement.shortfall"))
    direct_trades: Rule | None = None
    failed_delivery: FailedDelivery = FailedDelivery()
    failed_payment: FailedPayment = FailedPayment()

    @property
    def is_followed(self) -> bool:
        return self.through != "report"

    @property
    def gross(self) -> frozenset[str]:
        """Which of `cash` and `securities` settle trade by trade."""
        return frozenset(leg for leg in ("cash", "securities") if getattr(self, leg) == "gross")
