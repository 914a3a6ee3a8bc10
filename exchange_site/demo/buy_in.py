"""An older failed delivery, which the demo's buy-in auction has remedied."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import date, datetime, timedelta
from decimal import Decimal

from exchange_site.demo import settling
from exchange_site.demo.simulator import Simulator
from members.services import standing
from office import rules
from office.models import User
from settlement.models import Fail
from settlement.services import buy_in_auctions, failed_deliveries
from trading.models import Sale
from trading.services import sales

At = Callable[[datetime], AbstractContextManager[None]]

HELD_SESSIONS_AGO = 2


class BuyIn:
    """Its days are all none where the rulebook has no such auction."""

    def __init__(self, today: date, simulator: Simulator, at: At) -> None:
        self.simulator, self.at = simulator, at
        self.sold_on = self.warned_on = self.called_on = self.held_on = None
        if buy_in_auctions.offered_kind():
            before, terms = rules.calendar().before, rules.in_force().settlement
            self.held_on = before(today, HELD_SESSIONS_AGO)
            self.called_on = before(self.held_on, 1)
            wait = terms.failed_delivery.buy_in_auction.after_sessions
            self.warned_on = before(self.called_on, wait)
            self.sold_on = before(self.warned_on, terms.days)

    def in_the_morning(self, day: date) -> None:
        if day != self.held_on:
            return
        sale = Sale.objects.get(session="buy_in")
        with self.at(sale.starts_at + timedelta(minutes=1)):
            for member, below in (("M03", 40), ("M04", 60)):
                terms = {
                    "quantity": sale.quantity * 3 // 4,
                    "price": sale.price - below * sale.step,
                }
                sales.send_bid(self.simulator.brokers[member], sale, ref="buy-in", **terms)

    def in_the_evening(self, day: date) -> None:
        if day in (self.warned_on, self.called_on):
            with self.at(rules.end_of(day, settling.EVENING)):
                if day == self.warned_on:
                    settling.keep_up()
                else:
                    self._call(rules.calendar().add(day, 1))

    def _call(self, day: date) -> None:
        fail, officer = Fail.objects.earliest("id"), User.objects.get(username="settlement")
        failed_deliveries.order_buy_in(fail, reason="It has not delivered.", actor=officer)
        failed_deliveries.call_auction(fail, reason="The market has no offers.", actor=officer)
        price = fail.instruction.value / fail.instruction.quantity + Decimal(1)
        buy_in_auctions.send(fail, day=day, price=price, actor=officer)
        fail.member.refresh_from_db()
        if fail.member.status == fail.member.Status.SUSPENDED:
            operator = User.objects.get(username="operator")
            standing.reinstate(fail.member, reason="It has covered the cost.", actor=operator)
