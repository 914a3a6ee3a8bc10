"""The state that a reader starts from. Call these under `consistent_read`."""

from collections.abc import Iterable
from typing import Any

import msgspec
from django.db.models import QuerySet
from rest_framework.request import Request
from rest_framework.serializers import Serializer

from exchange_site.feeds import payloads
from exchange_site.feeds.reader import Reader
from listings.models import Security
from members.desks import Desk
from office import rules
from rulebook.terms import LIVE_STATUSES
from settlement.services import index_levels
from trading.api.orders import OrderSerializer
from trading.api.trades import TradeSerializer
from trading.feed import depth, images
from trading.models import Order, Trade, TradingDay


def of_market(reader: Reader) -> payloads.Data:
    is_whole = reader.sight.feed == "market"
    levels = dict(depth.by_symbol(images.latest().sizes)) if is_whole else {}

    def described(security: Security) -> payloads.Data:
        terms = {name: getattr(security, name) for name in ("name", "isin", "kind", "currency")}
        if not is_whole:
            return payloads.prices(security.quote.view) | terms
        book = list(map(payloads.level, levels.get(security.symbol, ())))
        return payloads.quote(security.quote.view, reader.zone) | terms | {"levels": book}

    quoted = Security.objects.not_delisted(rules.today()).filter(quote__isnull=False)
    securities = _chosen(quoted, "symbol", reader.symbols).select_related("quote")
    return {
        "securities": list(map(described, securities.order_by("symbol"))),
        "indices": [payloads.index(index_levels.as_news(each)) for each in index_levels.latest()],
    }


def of_member(reader: Reader, request: Request) -> payloads.Data:
    def shown(rows: Any, serializer: Serializer) -> list[msgspec.Raw]:
        """Row by row, since a whole day's records would not fit in memory as objects."""
        if reader.sight.member:
            rows = rows.filter(rows.of_desk(reader.sight.desk or Desk(reader.sight.member)))
        chosen = _chosen(rows, "security", reader.symbols).order_by("id").iterator()
        described = map(serializer.to_representation, chosen)
        return [msgspec.Raw(msgspec.json.encode(each)) for each in described]

    trades = Trade.objects.filter(day=TradingDay.objects.first())
    trades = trades.select_related("buy_order", "sell_order")
    return {
        "member": reader.sight.member or None,
        "orders": shown(Order.objects.filter(status__in=LIVE_STATUSES), OrderSerializer()),
        "trades": shown(trades, TradeSerializer(context={"request": request})),
    }


def _chosen(rows: QuerySet, field: str, symbols: Iterable[str]) -> Any:
    return rows.filter(**{f"{field}__in": symbols}) if symbols else rows
