"""A stream's items as the events that one sight allows."""

from datetime import tzinfo
from typing import Any, NamedTuple

import msgspec

from exchange_site.feeds import payloads
from exchange_site.feeds.access import Sight
from trading.engine import commands, moments
from trading.engine.records import Order, Party, Trade
from trading.feed import news, reading
from trading.journal import records
from trading.models import Order as StoredOrder
from trading.models.orders import Entry


class Event(NamedTuple):
    number: int
    symbol: str | None
    text: bytes


class Chunk:
    """Consecutive items. It renders them once for each sight, and needs no database for that."""

    def __init__(self, stream: str, after: int) -> None:
        self._items = reading.after(stream, after)
        has_desks = stream not in (news.PUBLIC, news.ALL_MEMBERS)
        self._brokers = self._orders_of_trades() if has_desks else {}
        self._rendered: dict[Sight, list[Event]] = {}
        self.after, self.last = after, after + len(self._items)

    def events(self, sight: Sight, zone: tzinfo, id_base: int) -> list[Event]:
        if sight not in self._rendered:
            found = self._rendered[sight] = []
            for number, item in self._items:
                if sight.feed == "member":
                    seen = self._own(item, sight, zone)
                else:
                    seen = _of_market(item, zone, is_whole=sight.feed == "market")
                if seen:
                    text = spelt(*seen, id_base + number)
                    found.append(Event(number, seen[1].get("symbol"), text))
        return self._rendered[sight]

    def _own(self, item: news.Item, sight: Sight, zone: tzinfo) -> tuple[str, payloads.Data] | None:
        match item:
            case news.OrderNews(order=order) if _sees(sight, order):
                return "order", payloads.order(item, zone)
            case news.TradeNews(trade=trade) if sides := self._sides(trade, sight):
                return "trade", payloads.own_trade(trade, sides, zone)
            case news.CorrectionNews(before=before, after=after):
                return self._correction(before, after, sight, zone)
            case news.RefusalNews():
                command = records.decode(item.command)
                assert isinstance(command, commands.OrderCommand)
                # Only a new order says whose it is.
                is_whole_firm = sight.desk is None or sight.desk.is_whole_firm
                is_own = isinstance(command, commands.NewOrder) and _sees(sight, command)
                if is_whole_firm or is_own:
                    return "refusal", payloads.refusal(item, command, zone)
        return None

    def _correction(
        self, before: Trade, after: Trade, sight: Sight, zone: tzinfo
    ) -> tuple[str, payloads.Data] | None:
        sides = self._sides(after, sight)
        has_moved = any(getattr(before, side) != getattr(after, side) for side in sides)
        if not (has_moved or (sides and after.cancelled)):
            return None
        name = "trade_moved" if has_moved else "trade_cancelled"
        return name, payloads.own_trade(after, sides, zone)

    def _sides(self, trade: Trade, sight: Sight) -> list[str]:
        sides = (("buy", trade.buy), ("sell", trade.sell))
        return [side for side, party in sides if _sees(sight, self._as_entered(party))]

    def _as_entered(self, party: Party) -> Party:
        """A desk sees a trade by its order, wherever the trade was moved to."""
        if party.order_id not in self._brokers:
            return party
        broker, account = self._brokers[party.order_id]
        return msgspec.structs.replace(party, broker=broker, account=account)

    def _orders_of_trades(self) -> dict[int, tuple[str, str]]:
        """Each one's broker and account. A fill follows its trade, but a correction comes alone."""
        found, corrected = {}, set()
        for _number, item in self._items:
            if isinstance(item, news.OrderNews):
                found[item.order.id] = item.order.broker, item.order.account
            elif isinstance(item, news.CorrectionNews):
                corrected |= {item.after.buy.order_id, item.after.sell.order_id}
        if corrected:
            rows = StoredOrder.objects.filter(pk__in=corrected)
            found |= {each.pk: (each.broker, each.account) for each in rows}
        return found


def spelt(name: str, data: Any, number: int | str | None = None) -> bytes:
    """JSON has no line breaks, so no text of a user's can end the event."""
    start = "" if number is None else f"id: {number}\n"
    return f"{start}event: {name}\ndata: ".encode() + msgspec.json.encode(data) + b"\n\n"


def _sees(sight: Sight, entered: Order | Party | commands.NewOrder) -> bool:
    entry = Entry(entered.member, entered.account, entered.ref, entered.broker)
    return sight.desk is None or sight.desk.sees(entry)


def _of_market(
    item: news.Item, zone: tzinfo, *, is_whole: bool
) -> tuple[str, payloads.Data] | None:
    match item:
        case news.DepthNews() if is_whole:
            levels = list(map(payloads.level, item.levels))
            at = moments.to_datetime(item.at, zone)
            return "depth", {"time": at, "symbol": item.symbol, "levels": levels}
        case news.QuoteNews(quote=quote) if is_whole or item.for_anyone:
            data = payloads.quote(quote, zone) if is_whole else payloads.prices(quote)
            return "quote", {"time": moments.to_datetime(item.at, zone)} | data
        case news.TradeNews() if is_whole or item.for_anyone:
            return "trade", payloads.public_trade(item.trade, zone)
        case news.CorrectionNews() if is_whole or item.for_anyone:
            return "trade_cancelled", payloads.public_trade(item.after, zone)
        case news.IndexNews():
            return "index", payloads.index(item)
        case news.DisclosureNews():
            return "disclosure", payloads.disclosure(item, zone)
    return None
