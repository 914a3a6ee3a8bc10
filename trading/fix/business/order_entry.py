"""Requests that go to the engine. Its answers come back by the member's stream."""

from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from listings.models import Security
from members.services import authority
from office import gathering, rules
from office.raw_table import RawTable
from rulebook.refusal import Refusal, setting
from rulebook.terms import LIVE_STATUSES
from trading.engine import commands
from trading.engine.order_entry import duplicate_ref
from trading.engine.records import Order
from trading.fix.business import keys, order_fields, order_status, reports
from trading.fix.business.order_fields import ALL_OR_NONE, EVERY_SIDE, SIDES, SUSPEND
from trading.fix.business.order_states import OrderState
from trading.fix.business.order_status import FOR_A_SECURITY, FOR_ALL
from trading.fix.message import Message
from trading.fix.models import Request
from trading.fix.session.credentials import Caller
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Reply
from trading.services import orders

_REQUESTS = RawTable(Request)


class Sent(NamedTuple):
    ref: str
    cl_ord_id: str


class OrderEntry:
    """Each request has a savepoint, so one that is refused leaves nothing behind."""

    def __init__(self) -> None:
        self.unanswered: dict[str, Sent] = {}  # by inbox key

    def enter(self, caller: Caller, message: Message) -> list[Reply]:
        message.require(Tag.ClOrdID)
        ref = message.text(Tag.ClOrdID)
        if (repeat := self._answer_repeat(caller, message)) is not None:
            return repeat
        try:
            fields = order_fields.read(message)
            _require_may_send(caller, message)
            with gathering.savepoint():
                entry, is_new = orders.send_order(caller.broker, ref=ref, **fields)
                if not is_new:
                    raise duplicate_ref(rules.in_force().order_content.article, ref)
                _take(Request(cl_ord_id=ref, ref=ref, entry_id=entry.pk), caller, message)
        except Refusal as refusal:
            numbers = [(tag, message.decimal(tag)) for tag in (Tag.OrderQty, Tag.Price)]
            texts = (Tag.ClOrdID, Tag.Account, Tag.Symbol, Tag.Side, Tag.OrdType)
            echo = [(tag, message.text(tag)) for tag in texts]
            echo += [(tag, f"{number:f}") for tag, number in numbers if number is not None]
            return [reports.of_no_order(reports.Exec.REJECTED, refusal, echo)]
        self.unanswered[entry.key or ""] = Sent(ref, ref)
        return []

    def change(self, caller: Caller, message: Message) -> list[Reply]:
        """A cancellation or a replacement."""
        message.require(Tag.ClOrdID, Tag.OrderID if Tag.OrderID in message else Tag.OrigClOrdID)
        if (repeat := self._answer_repeat(caller, message)) is not None:
            return repeat
        cl_ord_id, original = message.text(Tag.ClOrdID), message.text(Tag.OrigClOrdID)
        ref, state = order_status.find(caller, message, original)
        request = Request(cl_ord_id=cl_ord_id, kind=message.kind, ref=ref, orig_cl_ord_id=original)
        try:
            _require_may_send(caller, message)
            with transaction.atomic():
                _take(request, caller, message)
                kind, fields = self._command(message, ref, state)
                key = keys.for_change(caller.session, cl_ord_id)
                entry = orders.send_change(caller.broker, kind, ref, key=key, **fields)
        except Refusal as refusal:
            return [reports.cancel_reject(request, state, refusal)]
        self.unanswered[entry.key or ""] = Sent(ref, cl_ord_id)
        return []

    def cancel_many(self, caller: Caller, message: Message) -> list[Reply]:
        message.require(Tag.ClOrdID, Tag.MassCancelRequestType)
        cl_ord_id = message.text(Tag.ClOrdID)
        scope = message.choice(Tag.MassCancelRequestType, "1234567")
        symbol = message.text(Tag.Symbol) if scope == FOR_A_SECURITY else ""
        side = message.choice(Tag.Side, EVERY_SIDE)
        if scope == FOR_A_SECURITY:
            message.require(Tag.Symbol)
        try:
            _require_may_send(caller, message)
            _require_scope(scope, symbol, side)
            with transaction.atomic():
                _take(Request(cl_ord_id=cl_ord_id), caller, message)
                sent = self._cancel_each(caller, cl_ord_id, symbol, SIDES.get(side, ""))
            self.unanswered |= sent
            outcome = [(Tag.MassCancelResponse, scope), (Tag.TotalAffectedOrders, len(sent))]
        except Refusal as refusal:
            outcome = [
                (Tag.MassCancelResponse, 0),
                # Not 99 for the rest: QuickFIX's dictionary takes one character only.
                (Tag.MassCancelRejectReason, 1 if refusal.reason == "unknown_security" else 0),
                (Tag.Text, reports.text_of(refusal)),
            ]
        fields = [
            *((Tag.ClOrdID, cl_ord_id), (Tag.OrderID, reports.new_id())),
            *((Tag.MassCancelRequestType, scope), *outcome, (Tag.Symbol, symbol), (Tag.Side, side)),
        ]
        return [Reply(Kind.OrderMassCancelReport, fields)]

    def _cancel_each(
        self, caller: Caller, cl_ord_id: str, symbol: str, side: str
    ) -> dict[str, Sent]:
        authority.require_trader(caller.broker)
        sent, live = {}, order_status.live_orders(caller, symbol, side).order_by("id")
        for order_id, ref in live.values_list("id", "ref"):
            key = keys.for_change(caller.session, cl_ord_id, order_id)
            entry = orders.send_change(caller.broker, commands.CancelOrder, ref, key=key)
            sent[entry.key or ""] = Sent(ref, cl_ord_id)
        return sent

    def _answer_repeat(self, caller: Caller, message: Message) -> list[Reply] | None:
        """A request that is marked as a possible copy, and is one, gets the order's status."""
        if not (message.flag(Tag.PossResend) or message.flag(Tag.PossDupFlag)):
            return None
        cl_ord_id = message.text(Tag.ClOrdID)
        if not caller.session.requests.filter(cl_ord_id=cl_ord_id, kind=message.kind).exists():
            return None
        _ref, state = order_status.find(caller, message, cl_ord_id)
        return [order_status.report(state)] if state else []

    def _command(
        self, message: Message, ref: str, state: OrderState | None
    ) -> tuple[type[commands.OrderCommand], dict[str, Any]]:
        is_busy = any(each.ref == ref for each in self.unanswered.values())
        article = rules.in_force().order_changes.article
        if not (is_busy or (state and state.order.status in LIVE_STATUSES)):
            name = message.text(Tag.OrigClOrdID) or message.text(Tag.OrderID)
            raise Refusal("unknown_order", article, _("You have no open order “%s”.") % name)
        if message.kind == Kind.OrderCancelRequest:
            if state:
                _require_same_order(message, state.order, article)
            return commands.CancelOrder, {}
        if is_busy or state is None:
            text = _("An earlier request about this order has no answer yet.")
            raise Refusal("request_pending", article, text)
        return _replacement(message, state.order, article)


def _replacement(
    message: Message, order: Order, article: str
) -> tuple[type[commands.OrderCommand], dict[str, Any]]:
    fields = order_fields.read(message, instructions=(ALL_OR_NONE, SUSPEND))
    if (order.type, fields["type"]) == ("odd_lot", "limit"):
        fields["type"] = "odd_lot"
    if order.type == fields["type"] == "market_to_limit":
        del fields["type"]  # it keeps the price that it was given
    if order.status == "stopped" and "stop_price" not in fields:
        raise Refusal("not_allowed", article, _("A waiting stop order must keep a stop price."))
    is_same = all(getattr(order, name) == value for name, value in fields.items())
    suspends, is_halted = SUSPEND in message.text(Tag.ExecInst), order.status == "halted"
    if suspends and not is_halted:
        if not is_same:
            text = _("A request that suspends an order can change nothing else.")
            raise Refusal("not_allowed", article, text)
        return commands.HaltOrder, {}
    if is_halted and is_same and not suspends:
        return commands.ReleaseOrder, {}
    return commands.AmendOrder, fields


def _take(request: Request, caller: Caller, message: Message) -> None:
    row = {
        name: getattr(request, name) for name in ("cl_ord_id", "ref", "orig_cl_ord_id", "entry_id")
    }
    article = rules.in_force().order_content.article  # no query runs after a failed one
    try:
        _REQUESTS.insert([row | {"session_id": caller.session.pk, "kind": message.kind}])
    except IntegrityError:
        text = _("The ClOrdID “%s” is used already.") % request.cl_ord_id
        raise Refusal("duplicate_ref", article, text) from None


def _require_may_send(caller: Caller, message: Message) -> None:
    if not caller.may_write:
        raise Refusal("read_only_token", setting("token"), _("This token may only read."))
    is_perishable = message.kind in (Kind.NewOrderSingle, Kind.OrderCancelReplaceRequest)
    if is_perishable and Tag.OrigSendingTime in message:
        age = timezone.now() - message.moment(Tag.OrigSendingTime)
        if age > timedelta(seconds=settings.ORDER_EXPIRY_SECONDS):
            text = _("The request was first sent too long ago. Nothing changed; send it again.")
            raise Refusal("request_expired", setting("ORDER_EXPIRY_SECONDS"), text)


def _require_same_order(message: Message, order: Order, article: str) -> None:
    side = order_fields.SIDE_CODES[order.side]
    if message.text(Tag.Symbol) not in ("", order.symbol) or message.text(Tag.Side) not in (
        "",
        side,
    ):
        raise Refusal("not_allowed", article, _("The order has another symbol or side."))


def _require_scope(scope: str, symbol: str, side: str) -> None:
    if scope not in (FOR_A_SECURITY, FOR_ALL) or side not in ("", *SIDES):
        text = _("Cancel one security's orders (1) or all (7), on either side or both.")
        raise order_fields.refusal("not_allowed", text)
    if symbol and not Security.objects.filter(symbol=symbol).exists():
        text = _("No security is traded under the symbol “%s”.") % symbol
        raise Refusal("unknown_security", rules.in_force().securities.article, text)
