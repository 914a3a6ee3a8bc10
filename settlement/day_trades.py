"""A day's trades as light records. As models, those of a large day would not fit in memory."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from sys import intern

import msgspec
from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from office.fields import CASH_PLACES, Stored, exact
from rulebook.money import PLACES, as_cash
from rulebook.netting import Delivery, Leg, legs_of
from trading.models import Trade

_CHUNK = 2000
_UNITS_A_STORED = 10 ** (PLACES - CASH_PLACES)
_WORDS = (
    *("security_id", "currency", "session", "settles"),
    *("buyer_id", "buy_account", "seller_id", "sell_account"),
)


class DayTrade(msgspec.Struct, gc=False):
    """Its names are those of `Trade`. Cash has the decimals of its currency."""

    id: int
    at: datetime
    quantity: int
    settlement_date: date
    cancelled: bool
    deal: int | None
    cycle: int | None
    buy_order_id: int | None
    sell_order_id: int | None
    price: Decimal
    value: Decimal
    accrued_interest: Decimal
    amount: Decimal
    amount_units: int
    security_id: str
    currency: str
    session: str
    settles: str
    buyer_id: str
    buy_account: str
    seller_id: str
    sell_account: str
    buy_ref: str
    buy_broker: str
    sell_ref: str
    sell_broker: str

    @property
    def pk(self) -> int:
        return self.id

    @property
    def is_cross(self) -> bool:
        return self.buyer_id == self.seller_id

    @property
    def is_to_settle(self) -> bool:
        return not self.cancelled and self.settles != "outside"

    @property
    def delivery(self) -> Delivery:
        return Delivery(
            self.settlement_date,
            self.buyer_id,
            self.seller_id,
            self.security_id,
            self.quantity,
            self.currency,
            self.amount_units,
        )

    @property
    def legs(self) -> list[Leg]:
        return legs_of(self.delivery, self.buy_account, self.sell_account)


def read(trades: QuerySet[Trade], *, with_orders: bool = False) -> Iterator[DayTrade]:
    """In the order made. Without the orders, only trades off the book have their refs."""
    stored = [Stored(name) for name in ("price", "value", "accrued_interest")]
    entered = (
        Coalesce(f"{side}_order__{name}", f"{side}_{name}") if with_orders else f"{side}_{name}"
        for side in ("buy", "sell")
        for name in ("ref", "broker")
    )
    plain = DayTrade.__struct_fields__[: DayTrade.__struct_fields__.index("price")]
    rows = trades.order_by("id").values_list(*plain, *stored, *_WORDS, *entered)
    prices_at, words_at = len(plain), len(plain) + len(stored)
    for row in rows.iterator(_CHUNK):
        price, value, interest, _symbol, currency = row[prices_at : words_at + 2]
        amount = value + interest
        fields = (
            *row[:prices_at],
            *(_price(price), _cash(value, currency), _cash(interest, currency)),
            *(_cash(amount, currency), amount * _UNITS_A_STORED),
            *map(intern, row[words_at:]),
        )
        yield DayTrade(*fields)


_price = lru_cache(maxsize=4096)(exact)


@lru_cache(maxsize=4096)
def _cash(stored: int, currency: str) -> Decimal:
    return as_cash(stored * _UNITS_A_STORED, currency)
