"""Auctions and offers in the record books. Bids and the initiator's order count as orders."""

from collections.abc import Iterable
from datetime import tzinfo

from office.fields import exact
from office.tables.writing import Cell
from settlement.day_trades import DayTrade
from settlement.documents.layout import Row
from trading.engine import moments
from trading.engine.records import Party
from trading.engine.sales.events import BidChanged, SaleChanged
from trading.models import Sale

Change = BidChanged | SaleChanged

_ORDER_CAUSES = ("announced", "offered", "traded", "ended")


class SaleBook:
    """Their numbers are apart from the orders', so each names its auction."""

    def __init__(self, changes: Iterable[object], zone: tzinfo) -> None:
        self._zone = zone
        self._sales: dict[int, Sale] = {}
        self._bid_ids: dict[tuple[str, str], int] = {}
        for change in changes:
            if isinstance(change, BidChanged):
                self._note(change)

    def rows(self, event: Change) -> list[Row]:
        if isinstance(event, BidChanged):
            self._note(event)
            return [self._bid(event)]
        return [self._initiators_order(event)] if event.cause in _ORDER_CAUSES else []

    def orders_of(self, trade: DayTrade) -> Row:
        assert trade.deal is not None
        rule = self._sales[trade.deal].rule
        bidder = (trade.buyer_id, trade.buy_ref)
        if rule.side == "buy":
            bidder = (trade.seller_id, trade.sell_ref)
        return {
            f"{rule.side}_order": _number(trade.deal),
            f"{rule.bidders_side}_order": _number(trade.deal, self._bid_ids[bidder]),
        }

    def _note(self, event: BidChanged) -> None:
        bid = event.bid
        self._bid_ids[bid.party.member, bid.party.ref] = bid.id
        if bid.sale not in self._sales:
            self._sales[bid.sale] = Sale.objects.get(pk=bid.sale)

    def _bid(self, event: BidChanged) -> Row:
        bid, sale = event.bid, self._sales[event.bid.sale]
        return self._shared(bid.party, bid.entered_at, event.at) | {
            "order": _number(sale.pk, bid.id),
            "symbol": sale.security_id,
            "event": "traded" if bid.filled else event.cause,
            "side": sale.rule.bidders_side,
            "type": sale.session,
            "quantity": bid.quantity,
            "filled": bid.filled,
            "price": exact(bid.price),
            "status": bid.status,
        }

    def _initiators_order(self, event: SaleChanged) -> Row:
        sale = event.sale
        return self._shared(sale.initiator, sale.announced_at, event.at) | {
            "order": _number(sale.id),
            "symbol": sale.symbol,
            "event": f"offered_by_{sale.offered_by}" if event.cause == "offered" else event.cause,
            "side": sale.rule.side,
            "type": sale.rule.trades_as,
            "quantity": sale.quantity,
            "filled": sale.traded,
            "price": exact(sale.price),
            "min_quantity": sale.least_quantity or None,
            "status": sale.status,
        }

    def _shared(self, party: Party, entered_at: int, at: int) -> dict[str, Cell]:
        return {
            "entered_at": self._time(entered_at),
            "time": self._time(at),
            **{name: getattr(party, name) for name in ("member", "ref", "broker", "account")},
        }

    def _time(self, at: int) -> str:
        return moments.to_datetime(at, self._zone).isoformat(timespec="microseconds")


def _number(sale: int, bid: int | None = None) -> str:
    return f"auction-{sale}" if bid is None else f"auction-{sale}-bid-{bid}"
