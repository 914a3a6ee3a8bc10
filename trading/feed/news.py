"""The stored form of a stream's items. It holds more than a reader may see: doors choose."""

import base64
import binascii
import zlib
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import msgspec
from msgspec import Struct

from trading.engine.events import Cause
from trading.engine.quotes import Quote
from trading.engine.records import Order, Trade

PUBLIC = "public"  # a member's stream is named as its audience
ALL_MEMBERS = "all-members"  # their streams in one, for those who oversee them
FEED_FORMAT = 1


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
    for_anyone: bool = False  # in the public stream: also for readers without a login


class CorrectionNews(News, frozen=True):
    before: Trade
    after: Trade
    for_anyone: bool = False


class QuoteNews(News, frozen=True):
    """Only when it differs from the one before."""

    quote: Quote
    for_anyone: bool = False  # its phase or its prices of the day changed


class PriceLevel(Struct, frozen=True, gc=False, array_like=True):
    """The visible orders of one price and condition. With no quantity, the level has gone."""

    book: str  # named as in `quotes.Depth`
    price: int | None
    all_or_none: bool
    min_quantity: int | None
    quantity: int
    count: int


class DepthNews(News, frozen=True):
    symbol: str
    levels: list[PriceLevel]


class IndexNews(News, frozen=True):
    code: str
    day: date
    level: Decimal
    previous_level: Decimal
    change_percent: Decimal | None


class DisclosureNews(News, frozen=True):
    id: int
    issuer: str
    symbol: str | None
    kind: str
    title_local: str
    title_english: str
    is_correction: bool


Item = (
    OrderNews
    | RefusalNews
    | TradeNews
    | CorrectionNews
    | QuoteNews
    | DepthNews
    | IndexNews
    | DisclosureNews
)

_LONGEST_PLAIN = 2000
_decoder = msgspec.json.Decoder(list[Item])


def encode(items: Sequence[Item | msgspec.Raw]) -> str:
    """JSON, and deflated in base64 if it is long, which is quicker than storing all of it."""
    content = msgspec.json.encode(items)
    if len(content) > _LONGEST_PLAIN:
        content = base64.b64encode(zlib.compress(content, zlib.Z_BEST_SPEED))
    return content.decode()


def decode(content: str) -> list[Item]:
    is_plain = content.startswith("[")
    try:
        return _decoder.decode(content if is_plain else zlib.decompress(base64.b64decode(content)))
    except (zlib.error, binascii.Error) as error:
        raise msgspec.DecodeError(str(error)) from error
