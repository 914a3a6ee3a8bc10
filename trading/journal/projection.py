"""Writing a batch's events into the tables that people and programs read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import msgspec
from django.db import models as orm

from trading import models, signals
from trading.engine import events, moments, records
from trading.engine.market import Market
from trading.engine.quotes import Quote
from trading.journal import deal_rows, rows

_MARKET_WIDE = (
    events.DayStarted,
    events.DayClosed,
    events.RulebookInForce,
    events.TimetableChanged,
)


@dataclass
class Changes:
    """The last word of some events on each record."""

    orders: dict[int, events.OrderChanged] = field(default_factory=dict)
    trades: dict[int, records.Trade] = field(default_factory=dict)
    balances: dict[tuple[str, str, str], records.Balance] = field(default_factory=dict)
    prices: dict[tuple[date, str], records.DayPrices] = field(default_factory=dict)
    auctions: list[events.AuctionHeld] = field(default_factory=list)
    corrections: list[events.TradeCorrected] = field(default_factory=list)
    deals: dict[type[orm.Model], dict[int, orm.Model]] = field(default_factory=dict)
    symbols: set[str] = field(default_factory=set)
    is_market_wide: bool = False

    def add(self, event: events.Event) -> None:
        if isinstance(event, events.OrderChanged):  # most are, and `match` is slow
            self.orders[event.order.id] = event
            self.symbols.add(event.order.symbol)
            return
        self.is_market_wide |= isinstance(event, _MARKET_WIDE)
        match event:
            case events.Traded(trade=trade):
                self.trades[trade.id] = trade
            case events.TradeCorrected(after=trade):
                self.trades[trade.id] = trade
                self.corrections.append(event)
                self.symbols.add(trade.symbol)
            case events.DealChanged():
                model, row_of = deal_rows.ROWS[type(event)]
                row = row_of(event)
                self.deals.setdefault(model, {})[row.pk] = row
            case events.BalanceChanged(balance=balance):
                self.balances[balance.member, balance.account, balance.asset] = balance
            case events.AuctionHeld():
                self.auctions.append(event)
            case events.DayClosed(day=day, prices=prices):
                self.prices |= {(day, each.symbol): each for each in prices}
            case events.StatusChanged(symbol=None):
                self.is_market_wide = True
            case (
                events.PhaseChanged(symbol=symbol)
                | events.SecurityChanged(symbol=symbol)
                | events.StatusChanged(symbol=str(symbol))
            ):
                self.symbols.add(symbol)


def write(market: Market, batch: Sequence[events.Event]) -> list[Quote]:
    """Returns the quotes that it wrote."""
    changes = Changes()
    for event in batch:
        changes.add(event)
        if isinstance(event, _MARKET_WIDE):
            _write_day(event, market)
    zone = market.rules.zone
    rows.ORDERS.upsert([rows.order_row(each) for each in changes.orders.values()])
    _insert(models.Auction, map(rows.auction, changes.auctions))
    rows.TRADES.upsert([rows.trade_row(each, zone) for each in changes.trades.values()])
    _insert(models.TradeCorrection, map(rows.correction, changes.corrections))
    for model, deals in changes.deals.items():
        _upsert(model, deals.values(), "id")
    rows.BALANCES.upsert([rows.balance_row(each) for each in changes.balances.values()])
    prices = (rows.day_price(day, each) for (day, _symbol), each in changes.prices.items())
    _upsert(models.DayPrice, prices, "day", "security")
    return write_quotes(market, None if changes.is_market_wide else changes.symbols)


def write_quotes(market: Market, symbols: Iterable[str] | None = None) -> list[Quote]:
    """Of these securities, or else of all, with the market's own status."""
    if symbols is None:
        symbols, standing = market.state.securities, market.state.standing
        models.EngineStatus.objects.update(
            market_status="technical_break" if standing.is_break else standing.status,
            market_status_until=rows.optional_time(standing.until),
        )
    quotes = [market.quote(symbol) for symbol in symbols]
    contents = ((quote.symbol, msgspec.json.encode(quote).decode()) for quote in quotes)
    rows.QUOTES.upsert([{"security_id": symbol, "content": text} for symbol, text in contents])
    return quotes


def _write_day(event: events.Event, market: Market) -> None:
    days = models.TradingDay.objects
    match event:
        case events.DayStarted():
            days.create(date=event.day, closes_at=moments.to_datetime(event.closes_at))
        case events.TimetableChanged():
            today = moments.to_datetime(event.at, market.rules.zone).date()
            days.filter(date=today).update(closes_at=moments.to_datetime(event.closes_at))
        case events.DayClosed():
            day = days.select_for_update().get(date=event.day)
            day.closed_at = day.closed_at or moments.to_datetime(event.at)
            day.revision += 1
            day.save()
            signals.day_closed.send(models.TradingDay, day=day, closings=event.closings)


def _insert(model: type[orm.Model], instances: Iterable[orm.Model]) -> None:
    if listed := list(instances):
        model._default_manager.bulk_create(listed)


def _upsert(model: type[orm.Model], instances: Iterable[orm.Model], *key: str) -> None:
    if not (instances := list(instances)):
        return
    others = [each.name for each in model._meta.fields if each.name not in (*key, "id")]
    model._default_manager.bulk_create(
        instances, update_conflicts=True, unique_fields=key, update_fields=others, batch_size=1000
    )
