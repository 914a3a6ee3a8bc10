"""The engine's records as database rows."""

from datetime import date, datetime, tzinfo
from decimal import Decimal

import msgspec

from office.fields import CASH_PLACES, exact
from office.raw_table import RawTable, Row
from rulebook import money
from trading import models
from trading.engine import events, moments, records

# The tables that every batch writes.
ORDERS = RawTable(models.Order, "id")
TRADES = RawTable(models.Trade, "id")
BALANCES = RawTable(models.Balance, "member_id", "account", "asset")
QUOTES = RawTable(models.Quote, "security_id")

_UNITS_IN_CASH: int = 10 ** (money.PLACES - CASH_PLACES)


def optional(units: int | None) -> Decimal | None:
    return None if units is None else exact(units)


def optional_time(at: int | None) -> datetime | None:
    return None if at is None else moments.to_datetime(at)


def order(event: events.OrderChanged) -> models.Order:
    return ORDERS.instance(order_row(event))


def order_row(event: events.OrderChanged) -> Row:
    source = event.order
    return {
        "id": source.id,
        "member_id": source.member,
        "ref": source.ref,
        "broker": source.broker,
        "account": source.account,
        "security_id": source.symbol,
        "side": source.side,
        "type": source.type,
        "validity": source.validity,
        "valid_until": source.valid_until,
        "last_day": source.last_day,
        "quantity": source.quantity,
        "filled": source.filled,
        "price": source.price,
        "stop_price": source.stop_price,
        "visible": source.visible,
        "min_quantity": source.min_quantity,
        "all_or_none": source.all_or_none,
        "status": source.status,
        "last_change": event.cause,
        "entered_at": moments.to_datetime(source.entered_at),
        "changed_at": moments.to_datetime(event.at),
    }


def trade(source: records.Trade, zone: tzinfo) -> models.Trade:
    return TRADES.instance(trade_row(source, zone))


def trade_row(source: records.Trade, zone: tzinfo) -> Row:
    return {
        "id": source.id,
        "day_id": moments.to_datetime(source.at, zone).date(),
        "at": moments.to_datetime(source.at),
        "security_id": source.symbol,
        "price": source.price,
        "quantity": source.quantity,
        "currency": source.currency,
        "value": _cash(source.value),
        "accrued_interest": _cash(source.accrued_interest),
        "settlement_date": source.settlement_date,
        "buyer_id": source.buy.member,
        "buy_order_id": source.buy.order_id or None,
        "buy_account": source.buy.account,
        "seller_id": source.sell.member,
        "sell_order_id": source.sell.order_id or None,
        "sell_account": source.sell.account,
        "session": source.session,
        "auction_id": source.auction_id,
        "cancelled": source.cancelled,
        "buy_ref": "" if source.buy.order_id else source.buy.ref,
        "buy_broker": source.buy.broker,
        "sell_ref": "" if source.sell.order_id else source.sell.ref,
        "sell_broker": source.sell.broker,
        "deal": source.deal,
        "settles": source.settles,
        "cycle": source.cycle,
    }


def correction(event: events.TradeCorrected) -> models.TradeCorrection:
    row = models.TradeCorrection(trade_id=event.after.id, at=moments.to_datetime(event.at))
    row.kind = row.Kind.CANCEL if event.after.cancelled else row.Kind.MOVE
    for side in ("buy", "sell"):
        old, new = getattr(event.before, side).account, getattr(event.after, side).account
        if old != new:
            row.side, row.old_account, row.new_account = side, old, new
    return row


def balance(source: records.Balance) -> models.Balance:
    return BALANCES.instance(balance_row(source))


def balance_row(source: records.Balance) -> Row:
    return {
        "member_id": source.member,
        "account": source.account,
        "asset": source.asset,
        "amount": _cash(source.amount),
        "blocked": _cash(source.blocked),
    }


def day_price(day: date, source: records.DayPrices) -> models.DayPrice:
    return models.DayPrice(
        day_id=day,
        security_id=source.symbol,
        previous_close=optional(source.previous_close),
        open=optional(source.open),
        high=optional(source.high),
        low=optional(source.low),
        close=optional(source.carried.close),
        average=optional(source.carried.average),
        next_reference=optional(source.carried.reference),
        trades=source.trades,
        volume=source.volume,
        turnover=exact(source.turnover),
    )


def auction(event: events.AuctionHeld) -> models.Auction:
    return models.Auction(
        id=event.id,
        at=moments.to_datetime(event.at),
        security_id=event.symbol,
        kind=event.kind,
        criterion=event.criterion,
        price=optional(event.price),
        volume=0 if event.prolonged else event.volume,
        prolonged=event.prolonged,
        content=msgspec.json.encode(event).decode(),
    )


def _cash(units: int) -> int:
    stored, rest = divmod(units, _UNITS_IN_CASH)
    if rest:
        raise ValueError(f"{exact(units)} has more than {CASH_PLACES} decimals")
    return stored
