"""What a session knows of an order: its terms, its latest ClOrdID, and what its fills came to."""

from collections.abc import Collection, Iterable
from typing import Any

import msgspec
from django.db.models import QuerySet

from members.desks import Desk
from office.prepared import Prepared
from office.raw_table import RawTable
from rulebook import money
from trading import models
from trading.engine import moments
from trading.engine.records import Order
from trading.fix.models import FixSession, ReportedOrder
from trading.models.orders import Entry

_REPORTED = RawTable(ReportedOrder, "session_id", "ref")
_RECORD = Prepared(
    lambda session, ref: ReportedOrder.objects.filter(session=session, ref=ref), "session", "ref"
)
_FEW = 3  # so many prepared queries cost less than building one
_SAME_IN_A_ROW = (
    *("id", "ref", "account", "broker", "side", "type", "validity", "valid_until"),
    *("quantity", "visible", "min_quantity", "all_or_none", "status"),
)


class OrderState(msgspec.Struct):
    order: Order
    cl_ord_id: str
    worth: int = 0  # price times quantity, over all fills

    @property
    def average_price(self) -> int:
        filled = self.order.filled
        return money.round_to_step(self.worth, filled, 1, "half_up") if filled else 0


def is_seen(desk: Desk, order: Order) -> bool:
    return desk.sees(Entry(order.member, order.account, order.ref, order.broker))


def reported(session: FixSession, refs: Collection[str]) -> dict[str, ReportedOrder]:
    if len(refs) > _FEW:
        return {each.ref: each for each in session.orders.filter(ref__in=refs)}
    return {ref: found for ref in refs if (found := _RECORD.first(session=session.pk, ref=ref))}


def resume(record: ReportedOrder | None, order: Order) -> OrderState:
    """The recorded state, or for want of one, `order` as it stands."""
    if record and record.content:
        return msgspec.json.decode(record.content, type=OrderState)
    return OrderState(order, record.cl_ord_id if record else order.ref, worth_of(order))


def of_rows(session: FixSession, rows: QuerySet[models.Order]) -> list[OrderState]:
    found = list(rows.order_by("id"))
    records = reported(session, [row.ref for row in found])
    return [resume(records.get(row.ref), _from_row(row)) for row in found]


def worth_of(order: Order) -> int:
    """Of its first fills only, if the order has traded again since."""
    worth, left = 0, order.filled
    if left:
        fills = models.Trade.objects.filter(**{f"{order.side}_order": order.id}).order_by("id")
        for price, quantity in fills.values_list("price", "quantity"):
            worth += money.to_units(price) * min(quantity, left)
            left -= min(quantity, left)
    return worth


def save(session: FixSession, states: Iterable[OrderState]) -> None:
    rows = [
        {
            "session_id": session.pk,
            "ref": state.order.ref,
            "cl_ord_id": state.cl_ord_id,
            "content": msgspec.json.encode(state).decode(),
        }
        for state in states
    ]
    _REPORTED.upsert(rows)


def _from_row(row: models.Order) -> Order:
    same: dict[str, Any] = {name: getattr(row, name) for name in _SAME_IN_A_ROW}
    return Order(
        **same,
        member=row.member_id,
        symbol=row.security_id,
        open=row.quantity - row.filled,
        price=None if row.price is None else money.to_units(row.price),
        stop_price=None if row.stop_price is None else money.to_units(row.stop_price),
        entered_at=moments.from_datetime(row.entered_at),
    )
