"""Price history as a table file."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from heapq import merge
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from listings.resources import symbols
from office import rules
from office.imports import widgets
from office.imports.columns import Column, of_field
from office.imports.records import RecordResource
from office.imports.resource import ReportedError, Values
from office.tables.reading import Row
from trading.models import DayPrice, PastPrice
from trading.services import price_history

_PRICES = {
    "open": ["open price", "opening price"],
    "high": ["max", "max price", "high price"],
    "low": ["min", "min price", "low price"],
    "close": ["last", "last price", "last trade price", "close price", "closing price"],
    "average": ["avg price", "weighted avg price", "weighted average price", "vwap"],
}
_FIGURES = (*_PRICES, "trades", "volume", "turnover")


class _Price(widgets.Number):
    def read(self, text: str) -> Decimal | None:
        return self.table.number(text) or None  # many records give 0 for a day without trades


class PriceHistory(RecordResource):
    name = "price-history"
    advice = _("Days from before this system, for the charts. No rule or index reads them.")
    model = PastPrice
    key = ("symbol", "session", "day")
    required = ("symbol", "day")
    to_read = ("trading.view_pastprice",)
    to_write = ()
    listed_at = ("trading.pastprice", "trading.dayprice")

    def columns(self) -> list[Column]:
        return [
            of_field(PastPrice, "security", symbols(), name="symbol", aliases=["ticker"]),
            of_field(PastPrice, "day", aliases=["date"]),
            of_field(PastPrice, "session", widgets.Digits()),
            *(of_field(PastPrice, name, _Price(), aliases=_PRICES[name]) for name in _PRICES),
            of_field(PastPrice, "trades", aliases=["number of trades"]),
            of_field(PastPrice, "volume", aliases=["quantity"]),
            of_field(PastPrice, "turnover"),
        ]

    def get_queryset(self) -> Iterator[PastPrice]:
        own = (
            price_history.own().exclude(close=None, average=None).order_by("security_id", "day_id")
        )
        return merge(
            price_history.imported().iterator(),
            map(_as_past, own.iterator()),
            key=lambda each: (each.security_id, each.day),
        )

    def load(self) -> dict[Hashable, Any]:
        """A security's days are loaded when the file first names it."""
        self._own: dict[str, dict[date, DayPrice]] = {}
        self._totals: Counter[str] = Counter()
        self._in_sessions: dict[tuple[str, date], bool] = {}
        self._today = rules.today()
        return {}

    def find(self, key: Any) -> Any:
        symbol = key[0]
        if symbol not in self._own:
            self._own[symbol] = {
                each.day_id: each for each in DayPrice.objects.filter(security=symbol)
            }
            for each in PastPrice.objects.filter(security=symbol):
                self.stored[self.key_of(each)] = each
                self._in_sessions[symbol, each.day] = bool(each.session)
        return self.stored.pop(key, None)

    def reason_to_skip(self, row: Row, values: Values) -> str:
        if values.get("close") or values.get("average"):
            return ""
        is_read = all(name in values for name in ("day", *_FIGURES) if name in self.table.positions)
        has_prices = not self.table.positions.keys().isdisjoint(_PRICES)
        if is_read and has_prices and not any(values.get(name) for name in _FIGURES):
            named = f"{row.text('symbol')} {values.get('day') or ''}".strip()
            return f"{named}: {_('No price and no volume.')}".removeprefix(": ")
        return ""

    def repeated(self, first_row: int) -> str:
        return _("Row %d has the same day. Number a day's sessions in “session”.") % first_row

    def import_instance(self, instance: Any, row: Any, **kwargs: Any) -> None:
        values = self.values
        for name in ("volume", "turnover"):
            self._totals[name] += values.get(name) or 0
        if own := self._own[values["symbol"]].get(values["day"]):
            is_same = all(values[name] == getattr(own, name) for name in _FIGURES if name in values)
            if is_same and (own.trades or instance.pk is None):
                self.outcome.unchanged += 1
                raise ReportedError
            if own.trades:
                cause = _("It traded here on this day, and only a correction changes that.")
                raise ValidationError({"day": cause})
        super().import_instance(instance, row, **kwargs)

    def validate_instance(self, instance: PastPrice, errors: Mapping[str, Any]) -> None:
        if instance.day > self._today:
            raise ValidationError({"day": _("%s is in the future.") % instance.day})
        has_session, day = bool(instance.session), (instance.security_id, instance.day)
        if self._in_sessions.setdefault(day, has_session) != has_session:
            cause = _("The day would count twice: once with a session, and once without.")
            raise ValidationError({"session": cause})
        if instance.pk is None and self.table.positions.keys().isdisjoint(["close", "average"]):
            self.require(self.row, self.values, ["close"])
        super().validate_instance(instance, errors)
        low, high, close = instance.low, instance.high, instance.close
        if instance.volume and low and high and close and not low <= close <= high:
            self.warn(self.row, "close", str(_("It is not between the low and the high.")))

    def save_batch(self, records: list[PastPrice]) -> None:
        price_history.store(records, actor=self.actor)

    def finish(self) -> None:
        super().finish()
        for name, total in self._totals.items():
            if name in self.table.positions:
                self.outcome.totals[self.fields[name].label] = f"{total:,}"


def _as_past(own: DayPrice) -> PastPrice:
    figures = {name: getattr(own, name) for name in _FIGURES}
    return PastPrice(security_id=own.security_id, day=own.day_id, **figures)
