"""All that one version of a price list says. As JSON, this is the published file."""

from datetime import date
from decimal import Decimal

from msgspec import Struct


class Line(Struct, frozen=True, kw_only=True):
    """One security. The fields are in the order of the CSV's columns: add new ones at the end."""

    symbol: str
    isin: str
    name: str
    issuer: str
    kind: str
    currency: str
    previous_close: Decimal | None
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    close: Decimal | None
    average: Decimal | None
    change_percent: Decimal | None
    volume: int
    turnover: Decimal
    trades: int
    next_reference: Decimal | None
    segment: str
    segment_name: str
    price_unit: str
    best_bid: Decimal | None = None
    best_offer: Decimal | None = None
    quantity_issued: int | None = None
    market_value: Decimal | None = None
    interest_to: date | None = None
    accrued_interest: Decimal | None = None
    yield_percent: Decimal | None = None
    off_book_trades: int = 0
    off_book_volume: int = 0
    off_book_turnover: Decimal | None = None
    off_book_average: Decimal | None = None


class IndexLine(Struct, frozen=True, kw_only=True):
    code: str
    name: str
    currency: str
    previous_level: Decimal
    level: Decimal
    change_percent: Decimal | None
    divisor: Decimal


class LoanLine(Struct, frozen=True, kw_only=True):
    """The day's first legs of one kind, security and term. Rates are in percent a year."""

    kind: str
    symbol: str
    days: int
    deals: int
    amount: Decimal
    currency: str
    average_rate: Decimal
    lowest_rate: Decimal
    highest_rate: Decimal


class Total(Struct, frozen=True, kw_only=True):
    """Of one currency."""

    currency: str
    trades: int
    turnover: Decimal
    market_value: Decimal | None
    off_book_trades: int
    off_book_turnover: Decimal


class KindLine(Struct, frozen=True, kw_only=True):
    """One security's off-book trades of one kind."""

    symbol: str
    name: str
    session: str
    currency: str
    off_book_trades: int
    off_book_volume: int
    off_book_turnover: Decimal
    off_book_average: Decimal


class CommitmentLine(Struct, frozen=True, kw_only=True):
    """A commitment registered that day. Its parties are not named."""

    number: int
    symbol: str
    commitment: str
    quantity: int
    pricing: str
    last_day: date


class Bulletin(Struct, frozen=True, kw_only=True):
    exchange: str
    day: date
    version: int = 1
    reason: str = ""
    totals: tuple[Total, ...]
    indices: tuple[IndexLine, ...]
    securities: tuple[Line, ...]
    off_book: tuple[KindLine, ...] = ()
    commitments: tuple[CommitmentLine, ...] = ()
    loans: tuple[LoanLine, ...] = ()
