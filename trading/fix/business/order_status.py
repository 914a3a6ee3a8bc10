"""Finding the orders that a request names, and saying how they stand."""

from collections.abc import Sequence

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from office import rules
from rulebook.refusal import Refusal
from rulebook.terms import LIVE_STATUSES
from trading.fix.business import order_fields, order_states, reports
from trading.fix.business.order_states import OrderState
from trading.fix.message import Message
from trading.fix.session.credentials import Caller
from trading.fix.tags import Tag
from trading.fix.wire import Field, Reply
from trading.models import Order

FOR_A_SECURITY, FOR_ALL = "1", "7"  # the scopes of mass requests
_NO_SYMBOL, _NO_SIDE = "[N/A]", "7"
_LONGEST_ID = 18


def find(caller: Caller, message: Message, cl_ord_id: str) -> tuple[str, OrderState | None]:
    """By any ClOrdID of the order's chain or by its ref, and else by OrderID. With its ref."""
    seen, number = Order.objects.filter(caller.desk.orders()), message.text(Tag.OrderID)
    asked = caller.session.requests.filter(cl_ord_id=cl_ord_id).values_list("ref", flat=True)
    ref = asked.first() or cl_ord_id
    found = order_states.of_rows(caller.session, seen.filter(ref=ref))
    if not found and number.isascii() and number.isdigit() and len(number) <= _LONGEST_ID:
        found = order_states.of_rows(caller.session, seen.filter(pk=int(number)))
    return (found[0].order.ref, found[0]) if found else (ref, None)


def live_orders(caller: Caller, symbol: str, side: str) -> QuerySet[Order]:
    live = Order.objects.filter(caller.desk.orders(), status__in=LIVE_STATUSES)
    live = live.filter(security__symbol=symbol) if symbol else live
    return live.filter(side=side) if side else live


def report(state: OrderState, more: Sequence[Field] = ()) -> Reply:
    return reports.of_order(state, reports.Exec.STATUS, reports.new_id(), reports.now(), more)


def of_one(caller: Caller, message: Message) -> list[Reply]:
    message.require(Tag.OrderID if Tag.OrderID in message else Tag.ClOrdID)
    cl_ord_id = message.text(Tag.ClOrdID)
    echo = [(Tag.OrdStatusReqID, message.text(Tag.OrdStatusReqID))]
    _ref, state = find(caller, message, cl_ord_id)
    if state:
        return [report(state, echo)]
    text = _("You have no order “%s”.") % (cl_ord_id or message.text(Tag.OrderID))
    refusal = Refusal("unknown_order", rules.in_force().order_changes.article, text)
    return [_nothing(message, refusal, [(Tag.ClOrdID, cl_ord_id), *echo])]


def of_many(caller: Caller, message: Message) -> list[Reply]:
    message.require(Tag.MassStatusReqID, Tag.MassStatusReqType)
    scope = message.choice(Tag.MassStatusReqType, "12345678")
    side = message.choice(Tag.Side, order_fields.EVERY_SIDE)
    echo = (Tag.MassStatusReqID, message.text(Tag.MassStatusReqID))
    states, refusal, symbol = [], None, ""
    if scope == FOR_A_SECURITY:
        message.require(Tag.Symbol)
        symbol = message.text(Tag.Symbol)
    if scope in (FOR_A_SECURITY, FOR_ALL):
        live = live_orders(caller, symbol, order_fields.SIDES.get(side, side))
        live = live.filter(account=message.text(Tag.Account)) if Tag.Account in message else live
        states = order_states.of_rows(caller.session, live)
    else:
        text = _("Ask for one security's orders (1) or for all (7).")
        refusal = order_fields.refusal("not_allowed", text)
    total = (Tag.TotNumReports, len(states))
    return [
        report(state, [echo, total, (Tag.LastRptRequested, state is states[-1])])
        for state in states
    ] or [_nothing(message, refusal, [echo, total, (Tag.LastRptRequested, True)])]


def _nothing(message: Message, refusal: Refusal | None, echo: Sequence[Field]) -> Reply:
    symbol = (Tag.Symbol, message.text(Tag.Symbol) or _NO_SYMBOL)
    side = (Tag.Side, message.choice(Tag.Side, order_fields.EVERY_SIDE) or _NO_SIDE)
    return reports.of_no_order(reports.Exec.STATUS, refusal, [*echo, symbol, side])
