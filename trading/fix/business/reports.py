"""ExecutionReports and the refusals of requests about orders."""

import secrets
from collections.abc import Sequence
from enum import StrEnum

from office import clock
from rulebook.refusal import Refusal
from rulebook.terms import LIVE_STATUSES, Side
from trading.engine import moments
from trading.engine.records import Order, Party, Trade
from trading.fix import wire
from trading.fix.business import order_fields
from trading.fix.business.order_fields import SIDE_CODES, spell
from trading.fix.business.order_states import OrderState
from trading.fix.models import Request
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Field, Reply

NO_ORDER = "NONE"


class Exec(StrEnum):
    """ExecType(150). OrdStatus(39) has the same codes, where both have the word."""

    NEW = "0"
    CANCELLED = "4"
    REPLACED = "5"
    REJECTED = "8"
    SUSPENDED = "9"
    EXPIRED = "C"
    RESTATED = "D"
    TRADE = "F"
    TRADE_CORRECT = "G"
    TRADE_CANCEL = "H"
    STATUS = "I"


_PARTLY_FILLED, _FILLED, _OTHER = "1", "2", 99
_STATUSES = {
    "filled": _FILLED,
    "cancelled": Exec.CANCELLED,
    "expired": Exec.EXPIRED,
    "halted": Exec.SUSPENDED,
}
_ORDER_REASONS = {
    **dict.fromkeys(["unknown_security", "security_delisted"], 1),
    **dict.fromkeys(["market_closed", "technical_break"], 2),
    **dict.fromkeys(["member_limit", "client_limit", "insufficient_funds"], 3),
    **dict.fromkeys(["invalid_quantity", "lot_size"], 13),
    "unknown_order": 5,
    "duplicate_ref": 6,
    "request_expired": 8,
    "not_allowed": 11,
    "unknown_account": 15,
}
_CANCEL_REASONS = {"unknown_order": 1, "request_pending": 3, "duplicate_ref": 6}
_TOO_LATE = 0


def of_order(
    state: OrderState, kind: Exec, exec_id: str, at: int, more: Sequence[Field] = ()
) -> Reply:
    order = state.order
    is_live = order.status in LIVE_STATUSES
    fields: list[Field] = [
        *((Tag.OrderID, order.id), (Tag.ClOrdID, state.cl_ord_id), (Tag.ExecID, exec_id)),
        *((Tag.ExecType, kind), (Tag.OrdStatus, status_of(order))),
        (Tag.WorkingIndicator, order.status == "active" if is_live else None),
        *order_fields.write(order, is_halted=order.status == "halted"),
        *((Tag.LeavesQty, order.open if is_live else 0), (Tag.CumQty, order.filled)),
        *((Tag.AvgPx, spell(state.average_price)), transact_time(at)),
    ]
    return Reply(Kind.ExecutionReport, list((dict(fields) | dict(more)).items()))


def of_deal(
    trade: Trade, side: Side, kind: Exec, exec_id: str, at: int, more: Sequence[Field]
) -> Reply:
    """A trade off the book, shown as an order that it filled whole."""
    party = party_of(trade, side)
    fields = [
        *((Tag.OrderID, fill_id(trade, side)), (Tag.ClOrdID, party.ref), (Tag.ExecID, exec_id)),
        *((Tag.ExecType, kind), (Tag.OrdStatus, _FILLED), (Tag.Account, party.account)),
        *((Tag.Symbol, trade.symbol), (Tag.Side, SIDE_CODES[side]), (Tag.OrderQty, trade.quantity)),
        *((Tag.LeavesQty, 0), (Tag.CumQty, trade.quantity), (Tag.AvgPx, spell(trade.price))),
        transact_time(at),
    ]
    return Reply(Kind.ExecutionReport, list((dict(fields) | dict(more)).items()))


def of_no_order(kind: Exec, refusal: Refusal | None, echo: Sequence[Field]) -> Reply:
    """`echo` repeats the request, with its Symbol and Side."""
    fields = [
        *((Tag.OrderID, NO_ORDER), (Tag.ExecID, new_id()), (Tag.ExecType, kind)),
        (Tag.OrdStatus, Exec.REJECTED),
        (Tag.OrdRejReason, refusal and _ORDER_REASONS.get(refusal.reason, _OTHER)),
        *echo,
        *((Tag.LeavesQty, 0), (Tag.CumQty, 0), (Tag.AvgPx, 0), transact_time(now())),
        (Tag.Text, refusal and text_of(refusal)),
    ]
    return Reply(Kind.ExecutionReport, fields)


def cancel_reject(request: Request, state: OrderState | None, refusal: Refusal) -> Reply:
    reason = _CANCEL_REASONS.get(refusal.reason, _OTHER)
    if state and state.order.status not in LIVE_STATUSES and refusal.reason != "duplicate_ref":
        reason = _TOO_LATE
    original = request.orig_cl_ord_id or (state.cl_ord_id if state else NO_ORDER)
    fields = [
        (Tag.OrderID, state.order.id if state else NO_ORDER),
        *((Tag.ClOrdID, request.cl_ord_id), (Tag.OrigClOrdID, original)),
        (Tag.OrdStatus, status_of(state.order) if state else Exec.REJECTED),
        (Tag.CxlRejResponseTo, 2 if request.kind == Kind.OrderCancelReplaceRequest else 1),
        *((Tag.CxlRejReason, reason), (Tag.Text, text_of(refusal))),
    ]
    return Reply(Kind.OrderCancelReject, fields)


def fill_fields(trade: Trade) -> list[Field]:
    return [
        *((Tag.SecondaryExecID, trade.id), (Tag.LastQty, trade.quantity)),
        *((Tag.LastPx, spell(trade.price)), (Tag.Currency, trade.currency)),
        (Tag.GrossTradeAmt, spell(trade.value)),
        (Tag.AccruedInterestAmt, spell(trade.accrued_interest or None)),
        (Tag.SettlDate, f"{trade.settlement_date:%Y%m%d}"),
        (Tag.TradingSessionSubID, trade.session),
    ]


def copy_fields(broker: str) -> list[Field]:
    """They mark a colleague's order, and name the colleague."""
    party = [(Tag.NoPartyIDs, 1), (Tag.PartyID, broker), (Tag.PartyIDSource, "D")]
    executing_trader = [*party, (Tag.PartyRole, 12)] if broker else []
    return [(Tag.CopyMsgIndicator, True), *executing_trader]


def status_of(order: Order) -> str:
    return _STATUSES.get(order.status) or (_PARTLY_FILLED if order.filled else Exec.NEW)


def party_of(trade: Trade, side: Side) -> Party:
    return trade.buy if side == "buy" else trade.sell


def fill_id(trade: Trade, side: Side) -> str:
    return f"T{trade.id}{side[0].upper()}"


def new_id() -> str:
    """For an answer that no item of a stream stands behind."""
    return f"R{secrets.token_hex(10)}"


def text_of(refusal: Refusal) -> str:
    return f"{refusal.reason}: {refusal}"


def transact_time(at: int) -> Field:
    return Tag.TransactTime, wire.timestamp(moments.to_datetime(at))


def now() -> int:
    return moments.from_datetime(clock.now())
