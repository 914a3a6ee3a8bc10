"""Adding a batch to the streams. Only the runner does, so numbers follow the order of commits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from office import audiences
from trading.engine import commands, events, moments
from trading.engine.market import Market
from trading.engine.quotes import Quote
from trading.engine.records import BOOK_SESSIONS, Trade
from trading.feed import news, reading
from trading.journal import records
from trading.models import FeedBlock

_ASKED_FOR = ("entered", "amended", "released", "by_member")


class Step(NamedTuple):
    """A command, the key that it came with, and what it brought about."""

    command: commands.Command
    key: str
    happened: Sequence[events.Event]


class Publisher:
    """It remembers what it wrote, so it is dropped with a failed commit or a lost lease."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._last: dict[str, int] = {}

    def write(self, steps: Sequence[Step], quotes: Sequence[Quote]) -> list[str]:
        """Inside the batch's transaction. Returns the streams that grew."""
        now = self._market.state.now
        streams: defaultdict[str, list[news.Item]] = defaultdict(list)
        for step in steps:
            for stream, item in _items(step):
                streams[stream].append(item)
        for quote in quotes:
            streams[news.PUBLIC].append(news.QuoteNews(now, quote))
        FeedBlock.objects.bulk_create(self._block(*each, now) for each in streams.items())
        return list(streams)

    def _block(self, stream: str, items: list[news.Item], now: int) -> FeedBlock:
        if stream not in self._last:
            self._last[stream] = reading.last_number(stream)
        self._last[stream] += len(items)
        return FeedBlock(
            stream=stream,
            last=self._last[stream],
            at=moments.to_datetime(now),
            content=news.encode(items),
        )


def _items(step: Step) -> Iterator[tuple[str, news.Item]]:
    command, key = step.command, step.key
    asked = (command.member, command.ref) if isinstance(command, commands.OrderCommand) else None
    for event in step.happened:
        match event:
            case events.OrderChanged(at=at, cause=cause, order=order):
                is_answer = cause in _ASKED_FOR and (order.member, order.ref) == asked
                item = news.OrderNews(at, cause, order, key if is_answer else "")
                yield audiences.member(order.member), item
            case events.Traded(at=at, trade=trade):
                for stream in _streams_of(trade):
                    yield stream, news.TradeNews(at, trade)
            case events.TradeCorrected(at=at, before=before, after=after):
                for stream in _streams_of(after):
                    if stream != news.PUBLIC or after.cancelled:
                        yield stream, news.CorrectionNews(at, before, after)
            case events.Refused(at=at, reason=reason, rule=rule, message=message) if asked:
                refusal = news.RefusalNews(at, records.encode(command), key, reason, rule, message)
                yield audiences.member(asked[0]), refusal


def _streams_of(trade: Trade) -> list[str]:
    parties = dict.fromkeys((trade.buy.member, trade.sell.member))
    public = [news.PUBLIC] if trade.session in BOOK_SESSIONS else []
    return [*map(audiences.member, parties), *public]
