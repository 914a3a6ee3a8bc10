"""Adding a batch to the streams. Only the runner does, so numbers follow the order of commits."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import msgspec

from office import audiences, clock
from office.prepared import Prepared
from office.raw_table import RawTable, Row
from trading import models
from trading.engine import commands, events
from trading.engine.market import Market
from trading.engine.quotes import Quote
from trading.engine.records import BOOK_SESSIONS, Trade
from trading.feed import depth, images, news, reading
from trading.journal import records

logger = logging.getLogger(__name__)

BLOCK_ITEMS = 1000
IMAGE_AFTER = 1000  # items and level changes; more in a book whose image costs more

_BLOCKS = RawTable(models.FeedBlock)
_ANY_QUEUED = Prepared(lambda: models.QueuedNews.objects.only("id"))
_QUEUE_PAUSE_SECONDS = 0.25
_ASKED_FOR = ("entered", "amended", "released", "by_member")
_AFTER_A_TRADE = ("traded", "insufficient_funds")
_public_figures = attrgetter("phase", "status", "reference_price", "last", "volume", "trades")

Items = Sequence[news.Item | msgspec.Raw]


class Step(NamedTuple):
    """A command, the key that it came with, and what it brought about."""

    command: commands.Command
    key: str
    happened: Sequence[events.Event]


class Publisher:
    """It remembers what it wrote, so it is dropped with a failed commit or a lost lease."""

    def __init__(self, market: Market) -> None:
        """Before the market takes a command or its quotes are written again."""
        self._market = market
        self._last: dict[str, int] = {}
        self._quotes: dict[str, Quote] = {}
        self._queue_due = 0.0
        with suppress(msgspec.DecodeError):  # then they are published anew
            self._quotes = {each.pk: each.view for each in models.Quote.objects.all()}
        try:
            told, self._image_age = images.latest()
        except (reading.FeedError, msgspec.DecodeError):
            logger.exception("The feed's depth cannot be read, and is published anew.")
            told, self._image_age = {}, 2**62
        self._depth = depth.Depth(market.state.orders if market.has_started else {}, told)

    def write(self, steps: Sequence[Step], quotes: Sequence[Quote]) -> list[str]:
        """Inside the batch's transaction. Returns the streams that grew."""
        state = self._market.state
        public: list[news.Item] = []
        everyones: list[news.Item] = []
        private, numbers = self._sort(steps, public, everyones)
        changed = self._depth.changes(state.orders, numbers, [each.symbol for each in quotes])
        self._image_age += len(changed)
        public += self._depth_news(changed)
        for quote in quotes:
            before = self._quotes.get(quote.symbol)
            if quote != before:  # an equal one would betray an order that nobody may see
                self._quotes[quote.symbol] = quote
                for_anyone = not before or _public_figures(before) != _public_figures(quote)
                public.append(news.QuoteNews(state.now, quote, for_anyone))
        streams = {audiences.member(member): items for member, items in private.items()}
        streams |= {news.ALL_MEMBERS: everyones, news.PUBLIC: public}
        return self._store({stream: items for stream, items in streams.items() if items})

    def has_queued(self, *, is_idle: bool) -> bool:
        """A busy runner looks only now and then."""
        if not is_idle and time.monotonic() < self._queue_due:
            return False
        self._queue_due = time.monotonic() + _QUEUE_PAUSE_SECONDS
        return self._market.has_started and _ANY_QUEUED.first() is not None

    def write_queued(self) -> list[str]:
        """Inside a transaction of the runner."""
        queue = models.QueuedNews.objects.order_by("id")
        found = dict(queue.values_list("id", "content")[:BLOCK_ITEMS])
        queue.filter(pk__in=list(found)).delete()
        return self._store({news.PUBLIC: [msgspec.Raw(each) for each in found.values()]})

    def _sort(
        self, steps: Sequence[Step], public: list[news.Item], everyones: list[news.Item]
    ) -> tuple[dict[str, list[news.Item]], list[int]]:
        """Fills the two lists. Returns each member's items, and the changed orders' ids."""
        private: defaultdict[str, list[news.Item]] = defaultdict(list)
        numbers: list[int] = []
        for_anyone = self._market.rules.visibility.public_trades

        def tell(item: news.Item, *members: str) -> None:
            everyones.append(item)
            for member in members:
                private[member].append(item)

        for command, key, happened in steps:
            asked = command if isinstance(command, commands.OrderCommand) else None
            for event in happened:
                if isinstance(event, events.OrderChanged):
                    order, cause = event.order, event.cause
                    is_asked = asked and order.ref == asked.ref and order.member == asked.member
                    answers = key if is_asked and cause in _ASKED_FOR else ""
                    tell(news.OrderNews(event.at, cause, order, answers), order.member)
                    numbers.append(order.id)
                elif isinstance(event, events.Traded):
                    trade = event.trade
                    tell(news.TradeNews(event.at, trade), *{trade.buy.member, trade.sell.member})
                    if self._is_shown(trade):
                        public.append(news.TradeNews(event.at, trade, for_anyone))
                elif isinstance(event, events.TradeCorrected):
                    correction = (event.at, event.before, event.after)
                    tell(news.CorrectionNews(*correction), *_concerned(event.before, event.after))
                    if event.after.cancelled and self._is_shown(event.after):
                        public.append(news.CorrectionNews(*correction, for_anyone))
                elif asked and isinstance(event, events.Refused):
                    why = (event.reason, event.rule, event.message)
                    refusal = news.RefusalNews(event.at, records.encode(asked), key, *why)
                    tell(refusal, asked.member)
        return private, numbers

    def _is_shown(self, trade: Trade) -> bool:
        shown = self._market.rules.visibility.off_book_trades
        return trade.session in BOOK_SESSIONS or trade.session in shown

    def _depth_news(self, sizes: depth.Sizes) -> list[news.DepthNews]:
        return [news.DepthNews(self._market.state.now, *each) for each in depth.by_symbol(sizes)]

    def _store(self, streams: Mapping[str, Items]) -> list[str]:
        at, rows = clock.now(), list[Row]()
        for stream, items in streams.items():
            if stream not in self._last:
                self._last[stream] = reading.last_number(stream)
            for part in _blocks(items):
                self._last[stream] += len(part)
                rows.append(_row(stream, self._last[stream], part) | {"at": at})
        if public := streams.get(news.PUBLIC):
            self._image_age += len(public)
            if self._image_age >= max(IMAGE_AFTER, len(self._depth.told) // 2):
                self._image_age, image = 0, self._depth_news(self._depth.told)
                rows.append(_row(images.IMAGES, self._last[news.PUBLIC], image) | {"at": at})
        _BLOCKS.insert(rows)
        return list(streams)


def _row(stream: str, last: int, items: Items) -> Row:
    content = news.encode(items)
    return {"stream": stream, "last": last, "format": news.FEED_FORMAT, "content": content}


def _blocks(items: Items) -> Iterator[Items]:
    """A trade's fills stay in its block."""
    start = 0
    while start < len(items):
        end = start + BLOCK_ITEMS
        while end < len(items) and getattr(items[end], "cause", "") in _AFTER_A_TRADE:
            end += 1
        yield items[start:end]
        start = end


def _concerned(before: Trade, after: Trade) -> set[str]:
    """A move to another account is no business of the other side."""
    sides = ((before.buy, after.buy), (before.sell, after.sell))
    return {new.member for old, new in sides if after.cancelled or old != new}
