"""The stored form of a stream's items. It holds more than a reader may see: doors choose."""

from collections.abc import Sequence

import msgspec
from msgspec import Struct

from trading.engine.events import Cause
from trading.engine.quotes import Quote
from trading.engine.records import Order, Trade

PUBLIC = "public"  # a member's stream is named as its audience


class News(Struct, frozen=True, gc=False, omit_defaults=True, tag=True):
    at: int


class OrderNews(News, frozen=True):
    """An order as one change left it. A fill comes after its `TradeNews`, in the same block."""

    cause: Cause
    order: Order
    key: str = ""  # of the request that asked for this very change


class RefusalNews(News, frozen=True):
    """A refused request about an order."""

    command: str  # as the journal has it
    key: str
    reason: str
    rule: str
    message: str


class TradeNews(News, frozen=True):
    trade: Trade


class CorrectionNews(News, frozen=True):
    before: Trade
    after: Trade


class QuoteNews(News, frozen=True):
    quote: Quote


Item = OrderNews | RefusalNews | TradeNews | CorrectionNews | QuoteNews

_decoder = msgspec.json.Decoder(list[Item])


def encode(items: Sequence[Item]) -> str:
    return msgspec.json.encode(items).decode()


def decode(content: str) -> list[Item]:
    return _decoder.decode(content)
