"""A connection's subscriptions to the public stream. They end with the connection."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext as _

from trading import models
from trading.engine.quotes import Quote
from trading.engine.records import BOOK_SESSIONS
from trading.feed import news, reading
from trading.fix.business import books, securities
from trading.fix.business.books import Book
from trading.fix.business.order_fields import ODD_LOT
from trading.fix.message import Message
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Field, Reply

MOST_SUBSCRIBED = 2000  # securities, counted once for each request

_SUBSCRIBE, _UNSUBSCRIBE = "1", "2"
# MDReqRejReason(281)
_UNKNOWN_SYMBOL, _DUPLICATE, _TOO_MANY, _NOT_BY_PRICE, _UNKNOWN_TYPE = 0, 1, 2, 7, 8


@dataclass
class Status:
    """A subscription to one security's trading status."""

    request_id: str
    symbol: str
    since: int
    shown: list[Field]

    def on_quote(self, quote: Quote) -> list[Reply]:
        before, self.shown = self.shown, securities.status_fields(quote)
        return [] if before == self.shown else [_status(self.request_id, self.shown, True)]


class MarketData:
    def __init__(self) -> None:
        self._cursor = 0
        self._requests: dict[tuple[str, str], list[Book] | list[Status]] = {}
        self._by_symbol: dict[str, list[Book | Status]] = {}

    @property
    def is_subscribed(self) -> bool:
        return bool(self._requests)

    def request_data(self, message: Message) -> list[Reply]:
        request_id, action = _asked(message, Tag.MDReqID)

        def refuse(reason: int | None, text: str) -> list[Reply]:
            fields = [(Tag.MDReqID, request_id), (Tag.MDReqRejReason, reason), (Tag.Text, text)]
            return [Reply(Kind.MarketDataRequestReject, fields)]

        key = (message.kind, request_id)
        if action == _UNSUBSCRIBE:
            return [] if self._end(key) else refuse(None, _("There is no such subscription."))
        wishes = books.Wishes(
            request_id,
            books.ENTRY_TYPES.intersection(message.group(Tag.NoMDEntryTypes, Tag.MDEntryType)),
            levels=message.count(Tag.MarketDepth) or None,
            is_incremental=message.choice(Tag.MDUpdateType, "01") != "0",
            of_odd_lots=message.choice(Tag.TradingSessionID, [ODD_LOT]) == ODD_LOT,
        )
        symbols = dict.fromkeys(message.group(Tag.NoRelatedSym, Tag.Symbol))
        if key in self._requests:
            return refuse(_DUPLICATE, _("A subscription has this MDReqID."))
        if not wishes.types:
            return refuse(_UNKNOWN_TYPE, _("None of these entry types is offered."))
        if message.peek(Tag.AggregatedBook) == "N":
            return refuse(_NOT_BY_PRICE, _("The book is offered by price only."))
        if action == _SUBSCRIBE and not self._has_room(len(symbols)):
            return refuse(_TOO_MANY, _("The connection has too many subscriptions."))
        rows = _quotes(symbols)
        if unknown := [each for each in symbols or [""] if each not in rows]:
            return refuse(_UNKNOWN_SYMBOL, securities.unknown_text(unknown[0]))
        found = [Book(wishes, each, rows[each][1], rows[each][2]) for each in symbols]
        if action == _SUBSCRIBE:
            self._begin(key, found)
        return [book.snapshot(rows[book.symbol][0]) for book in found]

    def request_status(self, message: Message) -> list[Reply]:
        request_id, action = _asked(message, Tag.SecurityStatusReqID)
        key = (message.kind, request_id)
        if action == _UNSUBSCRIBE:
            self._end(key)
            return []
        message.require(Tag.Symbol)
        symbol = message.text(Tag.Symbol)
        if (row := _quotes([symbol]).get(symbol)) is None:
            return [_status(request_id, securities.unknown_fields(symbol), False)]
        fields = securities.status_fields(row[0])
        if action == _SUBSCRIBE and self._has_room(1):
            self._begin(key, [Status(request_id, symbol, row[1], fields)])
        elif action == _SUBSCRIBE:
            fields.append((Tag.Text, _("The connection has too many subscriptions.")))
        return [_status(request_id, fields, False)]

    def read(self) -> tuple[list[Reply], bool]:
        """The next updates, and whether more may be waiting."""
        items = reading.after(news.PUBLIC, self._cursor) if self._requests else []
        if items:
            self._cursor = items[-1][0]
        updates = [reply for number, item in items for reply in self._updates(number, item)]
        return updates, reading.may_have_more(items)

    def _updates(self, number: int, item: news.Item) -> Iterator[Reply]:
        match item:
            case news.QuoteNews(quote=quote):
                for each in self._by_symbol.get(quote.symbol, ()):
                    if number > each.since:
                        yield from each.on_quote(quote)
            case news.TradeNews(trade=trade) | news.CorrectionNews(after=trade):
                if trade.session not in BOOK_SESSIONS:  # it sets no price, and is in no volume
                    return
                for each in self._by_symbol.get(trade.symbol, ()):
                    if number > each.since and isinstance(each, Book):
                        yield from each.on_trade(trade)

    def _has_room(self, more: int) -> bool:
        return sum(map(len, self._requests.values())) + more <= MOST_SUBSCRIBED

    def _begin(self, key: tuple[str, str], parts: list[Book] | list[Status]) -> None:
        self._end(key)
        if not self._requests:
            self._cursor = parts[0].since
        self._requests[key] = parts
        for each in parts:
            self._by_symbol.setdefault(each.symbol, []).append(each)

    def _end(self, key: tuple[str, str]) -> bool:
        parts = self._requests.pop(key, [])
        for ended in parts:
            others = self._by_symbol[ended.symbol]
            others[:] = [each for each in others if each is not ended]
        return bool(parts)


def _asked(message: Message, id_tag: Tag) -> tuple[str, str]:
    message.require(id_tag, Tag.SubscriptionRequestType)
    return message.text(id_tag), message.choice(Tag.SubscriptionRequestType, "012")


def _status(request_id: str, fields: list[Field], is_unsolicited: bool) -> Reply:
    marks = [(Tag.SecurityStatusReqID, request_id), (Tag.UnsolicitedIndicator, is_unsolicited)]
    return Reply(Kind.SecurityStatus, [*marks, *fields])


def _quotes(symbols: Collection[str]) -> dict[str, tuple[Quote, int, int | None]]:
    """Each with the stream's last number and its last trade's size. One query sees one moment."""
    blocks = models.FeedBlock.objects.filter(stream=news.PUBLIC).order_by("-last")
    trades = models.Trade.objects.on_book().filter(security=OuterRef("security"), cancelled=False)
    rows = models.Quote.objects.filter(security__symbol__in=symbols).annotate(
        number=Subquery(blocks.values("last")[:1]),
        last_size=Subquery(trades.order_by("-id").values("quantity")[:1]),
    )
    return {row.security_id: (row.view, row.number or 0, row.last_size) for row in rows}
