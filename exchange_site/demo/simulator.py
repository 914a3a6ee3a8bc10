"""Brokers who trade by chance, through the same services as real ones."""

import random
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from exchange_site.demo.departures import THINLY_TRADED
from members.models import Broker
from office import clock, rules
from rulebook.money import SCALE
from rulebook.refusal import Refusal
from rulebook.terms import COLLECTING_PHASES, Side
from trading.engine import commands, quotes
from trading.models import Order, Quote
from trading.services import orders

MOST_RESTING_ORDERS = 24
FIRST_PRICE = 15 * SCALE  # where a newly listed share starts
# In ten-thousandths of the reference price. Together they stay inside a 3% dynamic limit.
DAILY_DRIFT, SCATTER = 130, 90


class Simulator:
    """It trades for clients only, and leaves each member's own account to the visitor."""

    def __init__(self, chance: random.Random, members: Sequence[str]) -> None:
        self.chance = chance
        brokers = Broker.objects.filter(member__code__in=members, is_active=True).select_related(
            "user"
        )
        self.brokers = {broker.member_id: broker for broker in brokers}
        self.conditions = rules.in_force().hidden_orders is not None

    def act(self, *, orders: int) -> None:
        open_quotes = open_securities()
        if open_quotes and self.brokers:
            for quote in self.chance.choices(open_quotes, k=orders):
                self.send_order(quote)
                self._cancel_oldest(quote.symbol)

    def send_order(self, quote: quotes.Quote) -> None:
        chance = self.chance
        side: Side = chance.choice(["buy", "sell"])
        quantity = quote.lot * chance.randint(1, 9) * (1 if quote.lot > 1 else 20)
        extras: dict[str, Any] = {}
        if self.conditions and quote.phase == "continuous" and chance.random() < 0.08:
            extras = chance.choice(
                [{"visible": quantity, "quantity": quantity * 4}, {"validity": "ioc"}]
            )
        fields = {"symbol": quote.symbol, "side": side, "quantity": quantity, **extras}
        self.send(chance.choice(list(self.brokers)), price=self._price(quote, side), **fields)

    def trade_thinly(self) -> None:
        """One trade in each that gets no other orders, so that its price does not lapse."""
        for stored in Quote.objects.filter(security_id__in=THINLY_TRADED).order_by("security_id"):
            if (quote := stored.view).phase == "continuous":
                terms = {
                    "symbol": quote.symbol,
                    "quantity": 20,
                    "price": self._price(quote, "sell"),
                }
                self.send("M03", side="sell", **terms)
                self.send("M04", side="buy", **terms)

    def send(self, member: str, **fields: Any) -> None:
        # Each client keeps to one side for a day, so that none trades with itself.
        is_first = (fields["side"] == "buy") == bool(rules.today().toordinal() % 2)
        ref, account = f"sim-{self.chance.getrandbits(40):010x}", "C1" if is_first else "C2"
        with suppress(Refusal):  # staff may have closed the account
            orders.send_order(self.brokers[member], ref=ref, account=account, **fields)

    def _price(self, quote: quotes.Quote, side: Side) -> int:
        if quote.fixed_price:
            return quote.fixed_price
        centre = (
            sum(quote.dynamic_limit) // 2
            if quote.dynamic_limit
            else quote.reference_price or FIRST_PRICE
        )
        mood = random.Random(f"{quote.symbol} {clock.now():%Y-%m-%d}")
        drift = mood.randint(-DAILY_DRIFT, DAILY_DRIFT)
        eagerness = SCATTER // 2 if quote.phase in COLLECTING_PHASES else SCATTER // 3
        behind = self.chance.randint(-eagerness, SCATTER - eagerness)
        price = centre * (10_000 + drift + (behind if side == "sell" else -behind)) // 10_000
        return max(price // quote.tick, 1) * quote.tick

    def _cancel_oldest(self, symbol: str) -> None:
        resting = Order.objects.filter(
            security__symbol=symbol,
            status="active",
            member__code__in=list(self.brokers),
            ref__startswith="sim-",
        )
        for order in resting[MOST_RESTING_ORDERS : MOST_RESTING_ORDERS + 2]:
            orders.send_change(self.brokers[order.member_id], commands.CancelOrder, order.ref)


def open_securities() -> list[quotes.Quote]:
    return [
        quote.view
        for quote in Quote.objects.exclude(security_id__in=THINLY_TRADED).order_by("security_id")
        if quote.phase not in ("closed", "suspended")
    ]
