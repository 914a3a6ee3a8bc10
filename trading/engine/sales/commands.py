"""A sale has the number of the request that it comes from."""

from datetime import date, time

from trading.engine.commands import Command
from trading.engine.sales.records import Place


class SaleCommand(Command, frozen=True, kw_only=True):
    sale: int


class FileSale(SaleCommand, frozen=True, kw_only=True):
    symbol: str
    article: str


class DropSaleFiling(SaleCommand, frozen=True, kw_only=True):
    pass


class AnnounceSale(SaleCommand, frozen=True, kw_only=True):
    kind: str
    symbol: str
    member: str
    account: str = ""
    broker: str = ""
    quantity: int
    price: int
    step: int | None = None
    least_quantity: int = 0
    day: date
    starts: time | None = None
    last_day: date | None = None
    concert: tuple[Place, ...] = ()
    related_symbols: tuple[str, ...] = ()  # the issuer's other securities


class BarFromMarket(SaleCommand, frozen=True, kw_only=True):
    concert: tuple[Place, ...]


class EnterSaleOffer(SaleCommand, frozen=True, kw_only=True):
    member: str | None  # none: the supervisor


class DecideSale(SaleCommand, frozen=True, kw_only=True):
    member: str
    maintains: bool


class MoveSalePhaseEnd(SaleCommand, frozen=True, kw_only=True):
    ends: int


class CallOffSale(SaleCommand, frozen=True, kw_only=True):
    pass


class EnterBid(SaleCommand, frozen=True, kw_only=True):
    member: str
    ref: str
    account: str = ""
    broker: str = ""
    quantity: int | None = None  # none: all that is offered, where bids must be for that
    price: int | None = None  # none: the initiator's, where that is the only one


class ChangeBid(SaleCommand, frozen=True, kw_only=True):
    member: str
    bid: int
    quantity: int | None = None
    price: int | None = None


class WithdrawBid(SaleCommand, frozen=True, kw_only=True):
    member: str
    bid: int
