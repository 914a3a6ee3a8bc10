"""One-sided auctions in plain words. The initiator is the member `own`."""

from datetime import date, time

from tests.engine.harness import MONDAY, Exchange, plain, units
from trading.engine.sales import commands
from trading.engine.sales.events import BidChanged, SaleChanged


def march(day):
    return date(2026, 3, day)


class Selling(Exchange):
    def announce(self, kind, quantity=1000, price="10", *, sale=1, day=MONDAY, **terms):
        if "starts" in terms:
            terms["starts"] = time.fromisoformat(terms["starts"])
        terms = {"symbol": "ACME", "member": "own", **terms}
        terms |= {"kind": kind, "quantity": quantity, "price": units(price), "day": day}
        return self.send(commands.AnnounceSale, sale=sale, **terms)

    def bid(self, ref, quantity=None, price=None, *, sale=1, **terms):
        terms = {"member": ref, "ref": ref, "quantity": quantity, "price": units(price), **terms}
        return self.send(commands.EnterBid, sale=sale, **terms)

    def change(self, ref, quantity=None, price=None):
        return self._on_bid(commands.ChangeBid, ref, quantity=quantity, price=units(price))

    def withdraw(self, ref):
        return self._on_bid(commands.WithdrawBid, ref)

    def offer(self, member="own"):
        return self.send(commands.EnterSaleOffer, sale=1, member=member)

    def decide(self, maintains, member="own", sale=1):
        return self.send(commands.DecideSale, sale=sale, member=member, maintains=maintains)

    def move_end(self, clock, day=None):
        return self.send(commands.MoveSalePhaseEnd, sale=1, ends=self.moment(clock, day))

    def sale(self, number=1):
        return [each.sale for each in self.seen(SaleChanged) if each.sale.id == number][-1]

    def bid_of(self, ref):
        return [each.bid for each in self.seen(BidChanged) if each.bid.party.ref == ref][-1]

    @property
    def outcome(self):
        return self.sale().status, self.sale().ending

    @property
    def fee(self):
        return plain(self.sale().fee)

    def _on_bid(self, kind, ref, **terms):
        bid = self.bid_of(ref)
        return self.send(kind, sale=bid.sale, member=bid.party.member, bid=bid.id, **terms)
