"""The data of events, in the API's own words. Serializers would cost ten times as much."""

from datetime import datetime, tzinfo
from typing import Any

from django.urls import reverse

from rulebook.money import spell
from trading.engine import commands, moments
from trading.engine.quotes import Quote
from trading.engine.records import Party, Trade
from trading.feed import news
from trading.models.market import shown_phase

Data = dict[str, Any]

_DAY_PRICES = ("reference_price", "open", "high", "low", "last", "average", "turnover")


def prices(quote: Quote) -> Data:
    """What the public site shows of a security's day."""
    return {
        "symbol": quote.symbol,
        "phase": shown_phase(quote),
        **{name: _amount(getattr(quote, name)) for name in _DAY_PRICES},
        "volume": quote.volume,
        "trades": quote.trades,
    }


def quote(source: Quote, zone: tzinfo) -> Data:
    return prices(source) | {
        "method": source.method,
        "status": source.status,
        "status_until": _time(source.status_until, zone),
        "auction_ends_at": _time(source.auction_ends_at, zone),
        "tick": _amount(source.tick),
        "lot": source.lot,
        "static_limit": source.static_limit and list(map(_amount, source.static_limit)),
        "dynamic_limit": source.dynamic_limit and list(map(_amount, source.dynamic_limit)),
        "fixed_price": _amount(source.fixed_price),
        "indicative_price": _amount(source.indicative_price),
        "indicative_quantity": source.indicative_quantity,
        "timetable": [{"phase": each, "starts": _time(at, zone)} for each, at in source.timetable],
    }


def level(source: news.PriceLevel) -> Data:
    return {
        "book": source.book,
        "price": _amount(source.price),
        "all_or_none": source.all_or_none,
        "min_quantity": source.min_quantity,
        "quantity": source.quantity,
        "count": source.count,
    }


def public_trade(trade: Trade, zone: tzinfo) -> Data:
    return {
        "id": trade.id,
        "time": _time(trade.at, zone),
        "symbol": trade.symbol,
        "price": _amount(trade.price),
        "quantity": trade.quantity,
        "session": trade.session,
        "cross": trade.is_cross,
        "cancelled": trade.cancelled,
    }


def own_trade(trade: Trade, sides: list[str], zone: tzinfo) -> Data:
    return public_trade(trade, zone) | {
        "currency": trade.currency,
        "value": _amount(trade.value),
        "accrued_interest": _amount(trade.accrued_interest),
        "amount": _amount(trade.amount),
        "settlement_date": trade.settlement_date,
        "buy": _party(trade.buy) if "buy" in sides else None,
        "sell": _party(trade.sell) if "sell" in sides else None,
    }


def order(item: news.OrderNews, zone: tzinfo) -> Data:
    source = item.order
    return {
        "id": source.id,
        "ref": source.ref,
        "member": source.member,
        "broker": source.broker,
        "account": source.account,
        "symbol": source.symbol,
        "side": source.side,
        "quantity": source.quantity,
        "price": _amount(source.price),
        "type": source.type,
        "validity": source.valid_until or source.validity,
        "stop_price": _amount(source.stop_price),
        "visible": source.visible,
        "min_quantity": source.min_quantity,
        "all_or_none": source.all_or_none,
        "status": source.status,
        "filled": source.filled,
        "last_change": item.cause,
        "last_day": source.last_day,
        "entered_at": _time(source.entered_at, zone),
        "changed_at": _time(item.at, zone),
    }


def refusal(item: news.RefusalNews, command: commands.OrderCommand, zone: tzinfo) -> Data:
    return {
        "time": _time(item.at, zone),
        "request": type(command).__name__.removesuffix("Order").lower(),
        "member": command.member,
        "ref": command.ref,
        "reason": item.reason,
        "rule": item.rule,
        "message": item.message,
    }


def index(item: news.IndexNews) -> Data:
    return {
        "code": item.code,
        "day": item.day,
        "level": item.level,
        "previous_level": item.previous_level,
        "change_percent": item.change_percent,
    }


def disclosure(item: news.DisclosureNews, zone: tzinfo) -> Data:
    return {
        "id": item.id,
        "time": _time(item.at, zone),
        "issuer": item.issuer,
        "symbol": item.symbol,
        "kind": item.kind,
        "title_local": item.title_local,
        "title_english": item.title_english,
        "is_correction": item.is_correction,
        "url": reverse("public-disclosure", args=[item.id]),
    }


def _party(party: Party) -> Data:
    order_id = party.order_id or None
    return {"member": party.member, "account": party.account, "order": order_id, "ref": party.ref}


def _amount(units: int | None) -> str | None:
    return None if units is None else spell(units, 2)


def _time(at: int | None, zone: tzinfo) -> datetime | None:
    return None if at is None else moments.to_datetime(at, zone)
