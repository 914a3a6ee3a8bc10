"""Hands each application message to its part, and reads the streams for one connection."""

import logging
import re
from collections.abc import Callable, Collection
from contextlib import nullcontext

from django.db import InterfaceError, OperationalError, transaction
from django.utils.translation import gettext as _

from office import audiences, gathering
from trading.feed import news, reading
from trading.fix.business import order_status, securities
from trading.fix.business.digest import Digest
from trading.fix.business.market_data import MarketData
from trading.fix.business.order_entry import OrderEntry
from trading.fix.message import Fault, MalformedError, Message
from trading.fix.session.credentials import Caller
from trading.fix.session.store import Store
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Reply
from trading.models import FeedBlock

logger = logging.getLogger(__name__)

_KIND_OF_FIX_44 = re.compile(r"[0-9A-HJ-NP-TV-Za-z]|A[A-Z]|B[A-H]|U[0-9A-Za-z]*")
_OTHER, _UNSUPPORTED = 0, 3  # BusinessRejectReason(380)
_ABOUT_ONE_ORDER = {
    Kind.OrderCancelRequest: Tag.OrigClOrdID,
    Kind.OrderCancelReplaceRequest: Tag.OrigClOrdID,
    Kind.OrderStatusRequest: Tag.ClOrdID,
}
_ABOUT_ALL_ORDERS = (Kind.OrderMassCancelRequest, Kind.OrderMassStatusRequest)


class Application:
    def __init__(self, caller: Caller, store: Store) -> None:
        self.caller, self._store = caller, store
        self._stream = audiences.member(caller.broker.member_id)
        self._entry, self._market = OrderEntry(), MarketData()
        self._unread = {self._stream}
        self._is_catching_up = True
        self._overdue: set[str] = set()
        self._parts: dict[str, Callable[[Caller, Message], list[Reply]]] = {
            Kind.NewOrderSingle: self._entry.enter,
            Kind.OrderCancelRequest: self._entry.change,
            Kind.OrderCancelReplaceRequest: self._entry.change,
            Kind.OrderMassCancelRequest: self._entry.cancel_many,
            Kind.OrderStatusRequest: order_status.of_one,
            Kind.OrderMassStatusRequest: order_status.of_many,
            Kind.SecurityListRequest: lambda _who, asked: securities.listed(asked),
            Kind.SecurityStatusRequest: lambda _who, asked: self._market.request_status(asked),
            Kind.MarketDataRequest: lambda _who, asked: self._market.request_data(asked),
        }

    @property
    def has_news(self) -> bool:
        return bool(self._unread)

    def among(self, streams: Collection[str] | None) -> list[str]:
        """Those that this connection reads."""
        own = [self._stream, news.PUBLIC] if self._market.is_subscribed else [self._stream]
        return [each for each in own if streams is None or each in streams]

    def wake(self, streams: Collection[str] | None) -> None:
        self._unread.update(self.among(streams))

    def should_wait(self, message: Message) -> bool:
        """Whether the answer would depend on reports that the session has yet to get."""
        if message.kind not in (*_ABOUT_ONE_ORDER, *_ABOUT_ALL_ORDERS):
            return False
        awaited = [sent for key, sent in self._entry.unanswered.items() if key not in self._overdue]
        if message.kind in _ABOUT_ONE_ORDER:
            name = message.peek(_ABOUT_ONE_ORDER[Kind(message.kind)])
            awaited = [sent for sent in awaited if name in sent]
        return self._is_catching_up or bool(awaited)

    def stop_waiting(self) -> None:
        self._overdue, self._is_catching_up = set(self._entry.unanswered), False

    def answer(self, message: Message) -> list[Reply]:
        """Inside the transaction that counts the message as received."""
        if not _KIND_OF_FIX_44.fullmatch(message.kind):
            raise MalformedError(Fault.MESSAGE_TYPE, Tag.MsgType, _("There is no such MsgType."))
        if message.kind not in self._parts:
            return [_business_reject(message, _UNSUPPORTED, _("This message is not offered."))]
        is_status = message.kind in (Kind.OrderStatusRequest, Kind.OrderMassStatusRequest)
        if is_status and (digest := self._read_own()):
            self._keep(digest)  # so that a status is neither ahead of the reports nor stale
        try:
            # A new order has its own savepoint, around all that it writes.
            with nullcontext() if message.kind == Kind.NewOrderSingle else transaction.atomic():
                return self._parts[message.kind](self.caller, message)
        except (MalformedError, OperationalError, InterfaceError):
            raise
        except Exception:  # or the client would resend it, and fail again, for ever
            logger.exception("FIX message %s of %s failed.", message.number, self._store.comp_id)
            text = _("The gateway could not process this. Nothing changed.")
            return [_business_reject(message, _OTHER, text)]

    def pass_on_news(self) -> bytes:
        """Commits the next reports and updates together with the stream's cursor."""
        digest = self._read_own() if self._stream in self._unread else None
        updates, has_more = self._market.read() if news.PUBLIC in self._unread else ([], False)
        if not has_more:
            self._unread.discard(news.PUBLIC)
        if not (updates or (digest and digest.replies) or self._store.has_unsent):
            return b""
        with gathering.gathered():
            if digest:
                self._keep(digest)
            self._store.send(*updates)
            return self._store.save()

    def _keep(self, digest: Digest) -> None:
        self._store.send(*digest.replies)
        digest.save()

    def _read_own(self) -> Digest | None:
        try:
            items = reading.after(self._stream, self._store.cursor)
        except reading.PrunedError:
            self._skip_pruned()
            return None
        if not reading.may_have_more(items):
            self._unread.discard(self._stream)
            self._is_catching_up = False
        if not items:
            return None
        self._store.cursor = items[-1][0]
        for _number, item in items:
            if isinstance(item, news.OrderNews | news.RefusalNews):
                self._entry.unanswered.pop(item.key, None)
                self._overdue.discard(item.key)
        return Digest(self.caller, items)

    def _skip_pruned(self) -> None:
        self.caller.session.orders.exclude(content="").update(content="")
        self._store.cursor = _before_oldest(self._stream)
        text = _("Ask for your open orders with an OrderMassStatusRequest, and for trades by API.")
        headline = (Tag.Headline, _("Some reports were too old to be delivered."))
        self._store.send(Reply(Kind.News, [headline, (Tag.LinesOfText, 1), (Tag.Text, text)]))


def _before_oldest(stream: str) -> int:
    oldest = FeedBlock.objects.filter(stream=stream).earliest("last")
    return oldest.last - len(news.decode(oldest.content))


def _business_reject(message: Message, reason: int, text: str) -> Reply:
    fields = [
        *((Tag.RefSeqNum, message.number), (Tag.RefMsgType, message.kind)),
        *((Tag.BusinessRejectRefID, message.peek(Tag.ClOrdID)), (Tag.BusinessRejectReason, reason)),
        (Tag.Text, text),
    ]
    return Reply(Kind.BusinessMessageReject, fields)
