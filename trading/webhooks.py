"""What webhooks say of trades: a member's own, everyone's for staff, and the tape for a vendor."""

from collections.abc import Collection, Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from members.access import broker_of, person_of
from members.desks import desk_of
from office import rules
from office.webhooks.sources import Source
from trading.api.trades import PublicTradeSerializer, TradeSerializer
from trading.engine.records import BOOK_SESSIONS
from trading.models import Trade


class Trades(Source):
    """A key is a trade's number. That of a correction adds the side, as in 17:buy."""

    def visible(self, keys: Collection[str]) -> Mapping[str, Trade]:
        broker = broker_of(self.reader)
        if broker or self._is_overseer:
            trades = Trade.objects.visible_to(self.reader).select_related("buy_order", "sell_order")
        elif self.reader.is_anonymous:
            shown = (*BOOK_SESSIONS, *rules.in_force().visibility.off_book_trades)
            trades = Trade.objects.filter(session__in=shown)
        else:
            return {}
        parts = {key: key.partition(":") for key in keys}
        found = trades.in_bulk({int(number) for number, _colon, _side in parts.values()})
        desk = desk_of(broker) if broker else None

        def may_know(trade: Trade, side: str) -> bool:
            return side in trade.sides_seen_from(desk) if desk else self._is_overseer

        return {
            key: trade
            for key, (number, _colon, side) in parts.items()
            if (trade := found.get(int(number))) and (not side or may_know(trade, side))
        }

    def show(self, record: Trade) -> Mapping[str, Any]:
        return self._serializer.to_representation(record)

    @cached_property
    def _is_overseer(self) -> bool:
        return person_of(self.reader) is None and self.reader.has_perm("trading.view_trade")

    @cached_property
    def _serializer(self) -> PublicTradeSerializer:
        if self.reader.is_anonymous:
            return PublicTradeSerializer()
        return TradeSerializer(context={"request": SimpleNamespace(user=self.reader)})
