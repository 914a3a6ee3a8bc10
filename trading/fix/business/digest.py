"""A stretch of a member's stream, as one session's reports."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import get_args

from django.utils.translation import gettext as _
from msgspec.structs import replace

from rulebook.refusal import Refusal
from rulebook.terms import Side
from trading import models
from trading.engine.commands import NewOrder, OrderCommand
from trading.engine.records import Order, Trade
from trading.feed import news
from trading.fix.business import keys, order_fields, order_states, reports
from trading.fix.business.order_states import OrderState
from trading.fix.business.reports import Exec
from trading.fix.models import Request
from trading.fix.session.credentials import Caller
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Field, Reply
from trading.journal import records
from trading.models.orders import Entry

_SIDES: tuple[Side, ...] = get_args(Side)
_BY_STATUS = {"cancelled": Exec.CANCELLED, "expired": Exec.EXPIRED, "halted": Exec.SUSPENDED}
_BY_CAUSE = {"entered": Exec.NEW, "amended": Exec.REPLACED}
_BY_THE_MARKET, _OTHER_RESTATEMENT = 8, 99


class Digest:
    """Reading changes nothing. `save` belongs in the transaction that stores the replies."""

    def __init__(self, caller: Caller, items: Sequence[tuple[int, news.Item]]) -> None:
        self.replies: list[Reply] = []
        self._caller, self._session = caller, caller.session
        self._states: dict[str, OrderState] = {}
        self._refused: list[int] = []
        # Some fills come before their trade, so all trades are known from the start.
        self._fills: defaultdict[int, deque[tuple[int, Trade]]] = defaultdict(deque)
        refs, entered, cl_ord_ids = set[str](), set[str](), set[str]()
        for number, item in items:
            if isinstance(item, news.TradeNews):
                for party in (item.trade.buy, item.trade.sell):
                    self._fills[party.order_id].append((number, item.trade))
            elif isinstance(item, news.OrderNews):
                (entered if item.cause == "entered" else refs).add(item.order.ref)
                cl_ord_ids.add(keys.cl_ord_id_in(item.key, self._session))
        self._records = order_states.reported(self._session, refs - entered)
        cl_ord_ids.discard("")
        asked = self._session.requests.filter(cl_ord_id__in=cl_ord_ids) if cl_ord_ids else []
        self._requests = {each.cl_ord_id: each for each in asked}
        for number, item in items:
            self._read(number, item)

    def save(self) -> None:
        order_states.save(self._session, self._states.values())
        if self._refused:
            Request.objects.filter(pk__in=self._refused).delete()

    def _read(self, number: int, item: news.Item) -> None:
        match item:
            case news.OrderNews():
                self._order_changed(number, item)
            case news.RefusalNews():
                self._request_refused(item)
            case news.TradeNews(trade=trade):
                for side in _SIDES:
                    self._deal(trade, side, Exec.TRADE, reports.fill_id(trade, side), item.at, [])
            case news.CorrectionNews():
                for side in _SIDES:
                    self._trade_corrected(number, item, side)

    def _order_changed(self, number: int, item: news.OrderNews) -> None:
        order = item.order
        request = self._requests.get(keys.cl_ord_id_in(item.key, self._session))
        trade = self._take_fill(number, item)  # even unreported, or a later fill would get it
        if not (request or self._follows(order)):
            return
        state = self._states.get(order.ref)
        state = state or order_states.resume(self._records.get(order.ref), order)
        self._states[order.ref] = state
        if trade:
            # An order that cannot pay for its rest is cancelled in the same change.
            self._fill(state, replace(order, status="active") if order.open else order, trade)
            if item.cause == "traded":
                return
        state.order = order
        more = self._marks(order)
        if request and request.kind != Kind.OrderMassCancelRequest:
            more.append((Tag.OrigClOrdID, request.orig_cl_ord_id or state.cl_ord_id))
            state.cl_ord_id = request.cl_ord_id
        kind = _BY_CAUSE.get(item.cause) or _BY_STATUS.get(order.status, Exec.RESTATED)
        if request and kind == Exec.RESTATED:
            kind = Exec.REPLACED
        if kind == Exec.RESTATED:
            reason = _OTHER_RESTATEMENT if item.cause == "released" else _BY_THE_MARKET
            more.append((Tag.ExecRestatementReason, reason))
        more.append((Tag.Text, _explanation(item)))
        self.replies.append(reports.of_order(state, kind, f"E{order.id}-{number}", item.at, more))

    def _take_fill(self, number: int, item: news.OrderNews) -> Trade | None:
        fills = self._fills[item.order.id]
        follows_trade = item.cause == "insufficient_funds" and fills and fills[0][0] < number
        return fills.popleft()[1] if fills and (item.cause == "traded" or follows_trade) else None

    def _fill(self, state: OrderState, order: Order, trade: Trade) -> None:
        if state.order.filled + trade.quantity == order.filled:
            state.worth += trade.price * trade.quantity
        else:
            state.worth = order_states.worth_of(order)
        state.order = order
        more = [*reports.fill_fields(trade), *self._marks(order)]
        exec_id = reports.fill_id(trade, order.side)
        self.replies.append(reports.of_order(state, Exec.TRADE, exec_id, trade.at, more))

    def _request_refused(self, item: news.RefusalNews) -> None:
        command = records.decode(item.command)
        assert isinstance(command, OrderCommand)
        is_new = isinstance(command, NewOrder)
        cl_ord_id = command.ref if is_new else keys.cl_ord_id_in(item.key, self._session)
        request = self._session.requests.filter(cl_ord_id=cl_ord_id).first() if cl_ord_id else None
        if request is None or request.pk in self._refused:
            return
        refusal = Refusal(item.reason, item.rule, item.message)
        if isinstance(command, NewOrder):
            # The same ref may have been refused at another door, or to a colleague.
            refused = models.InboxEntry.objects.exclude(reason="")
            entry = refused.filter(pk=request.entry_id).first() if request.entry_id else None
            if entry is None or replace(records.decode(entry.command), at=command.at) != command:
                return
            echo = [(Tag.ClOrdID, cl_ord_id), *order_fields.write(command)]
            self.replies.append(reports.of_no_order(Exec.REJECTED, refusal, echo))
        else:
            self.replies.append(reports.cancel_reject(request, self._state(command.ref), refusal))
        if request.kind != Kind.OrderMassCancelRequest:
            self._refused.append(request.pk)

    def _trade_corrected(self, number: int, item: news.CorrectionNews, side: Side) -> None:
        trade, party = item.after, reports.party_of(item.after, side)
        is_moved = party != reports.party_of(item.before, side)
        if party.member != self._caller.broker.member_id or not (trade.cancelled or is_moved):
            return
        kind = Exec.TRADE_CANCEL if trade.cancelled else Exec.TRADE_CORRECT
        fill_id = reports.fill_id(trade, side)
        exec_id = f"{fill_id}-{number}"
        more: list[Field] = [(Tag.ExecRefID, fill_id), (Tag.Account, party.account)]
        if not party.order_id:
            self._deal(trade, side, kind, exec_id, item.at, more)
        elif (state := self._state(party.ref)) and self._follows(state.order):
            more += [*reports.fill_fields(trade), *self._marks(state.order)]
            self.replies.append(reports.of_order(state, kind, exec_id, item.at, more))

    def _deal(
        self, trade: Trade, side: Side, kind: Exec, exec_id: str, at: int, more: list[Field]
    ) -> None:
        party = reports.party_of(trade, side)
        entry = Entry(party.member, party.account, party.ref, party.broker)
        if self._session.drop_copy and not party.order_id and self._caller.desk.sees(entry):
            more = [*more, *reports.fill_fields(trade), *reports.copy_fields(party.broker)]
            self.replies.append(reports.of_deal(trade, side, kind, exec_id, at, more))

    def _state(self, ref: str) -> OrderState | None:
        if ref in self._states:
            return self._states[ref]
        self._records |= order_states.reported(self._session, [ref])
        rows = models.Order.objects.filter(self._caller.desk.orders(), ref=ref)
        return next(iter(order_states.of_rows(self._session, rows)), None)

    def _follows(self, order: Order) -> bool:
        """A colleague's order is followed from the moment that the session changes it."""
        is_known = order.ref in self._states or order.ref in self._records
        is_own = order.broker == self._caller.broker.code
        is_wanted = is_own or is_known or self._session.drop_copy
        return is_wanted and order_states.is_seen(self._caller.desk, order)

    def _marks(self, order: Order) -> list[Field]:
        return [] if order.broker == self._caller.broker.code else reports.copy_fields(order.broker)


def _explanation(item: news.OrderNews) -> str:
    if item.order.status == "inactive":
        return "price_limit: " + _("The order waits outside the price limits.")
    return "" if item.cause in _BY_CAUSE else item.cause
