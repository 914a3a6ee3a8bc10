"""The rules of a logged-on session: sequence numbers, gaps, rejects and logout."""

from collections.abc import Callable, Sequence
from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from trading.fix import wire
from trading.fix.message import Fault, MalformedError, Message
from trading.fix.session.store import Store
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Reply

CLOCK_TOLERANCE = timedelta(minutes=2)
_ROUNDING = timedelta(seconds=1)  # a time stamp may lack its milliseconds
MOST_EARLY_MESSAGES = 1000  # later ones come again with the resend


def check_header(message: Message, comp_id: str) -> None:
    for tag, expected in ((Tag.SenderCompID, comp_id), (Tag.TargetCompID, settings.FIX_COMP_ID)):
        message.require(tag)
        if message.peek(tag) != expected:
            text = _("%(tag)s must be %(value)s.") % {"tag": tag.label, "value": expected}
            raise MalformedError(Fault.COMP_ID, tag, text)
    if abs(message.moment(Tag.SendingTime) - timezone.now()) > CLOCK_TOLERANCE:
        text = _("SendingTime(52) is more than two minutes from the exchange's clock, in UTC.")
        raise MalformedError(Fault.SENDING_TIME, Tag.SendingTime, text)


def _check_copy(message: Message) -> None:
    if not message.flag(Tag.PossDupFlag) or message.kind == Kind.SequenceReset:
        return
    if message.moment(Tag.OrigSendingTime) - message.moment(Tag.SendingTime) > _ROUNDING:
        text = _("OrigSendingTime(122) is later than SendingTime(52).")
        raise MalformedError(Fault.SENDING_TIME, Tag.OrigSendingTime, text)


class Protocol:
    def __init__(self, store: Store, answer: Callable[[Message], Sequence[Reply]]) -> None:
        self._store, self._answer = store, answer
        self._early: dict[int, Message | None] = {}  # None for one that is dealt with
        self._asked_up_to = 0
        self.to_resend = range(0)
        self.ending = ""
        self.is_orderly = False

    def log_on(self, message: Message) -> None:
        store, resets = self._store, message.flag(Tag.ResetSeqNumFlag)
        assert message.number is not None
        interval = message.count(Tag.HeartBtInt)
        if resets:
            store.reset()
            self._early, self._asked_up_to = {}, 0
        store.note(message)
        if message.number < store.next_in:
            self._end_as_too_low(message.number)
            self.is_orderly = True  # it never began, so it is no ground to cancel orders
            return
        fields = [(Tag.EncryptMethod, 0), (Tag.HeartBtInt, interval)]
        store.send(Reply(Kind.Logon, [*fields, (Tag.ResetSeqNumFlag, resets or None)]))
        if message.number > store.next_in:
            self._keep_for_later(message.number, None)
        else:
            store.next_in += 1

    def log_out(self, text: str) -> None:
        self._store.send(Reply(Kind.Logout, [(Tag.Text, text)]))
        self.ending = text

    def receive(self, message: Message) -> None:
        store, number = self._store, message.number
        try:
            if number is None or message.peek(Tag.BeginString) != wire.VERSION:
                self.log_out(_("Every message needs BeginString(8) FIX.4.4 and a MsgSeqNum(34)."))
                return
            check_header(message, store.comp_id)
            if message.kind == Kind.Logon and number == 1 and message.flag(Tag.ResetSeqNumFlag):
                self.log_on(message)
                return
            store.note(message)
            _check_copy(message)
            self._place(message, number)
        except MalformedError as error:
            if number == store.next_in and not _is_hard_reset(message):
                store.next_in += 1
            self._reject(message, error)
            if error.fault in (Fault.COMP_ID, Fault.SENDING_TIME):
                self.log_out(str(error))

    def take_due(self) -> Message | None:
        """A message that came early and whose turn it is. Pass it to `handle`."""
        store = self._store
        while store.next_in in self._early:
            if message := self._early.pop(store.next_in):
                return message
            store.next_in += 1
        self._early = {
            number: each for number, each in self._early.items() if number > store.next_in
        }
        if self._early and self._asked_up_to < store.next_in:
            self.ask_for_gap()
        return None

    def handle(self, message: Message) -> None:
        """The message has the expected number."""
        self._store.next_in += 1
        try:
            message.check_fields()
            self._act(message)
        except MalformedError as error:
            self._reject(message, error)

    def ask_for_gap(self) -> None:
        if self._early:
            self._asked_up_to = max(self._early)
            wanted = [(Tag.BeginSeqNo, self._store.next_in), (Tag.EndSeqNo, 0)]
            self._store.send(Reply(Kind.ResendRequest, wanted))

    def _place(self, message: Message, number: int) -> None:
        expected = self._store.next_in
        if _is_hard_reset(message):
            self._skip_to(message.count(Tag.NewSeqNo))
        elif number == expected:
            self.handle(message)
        elif number < expected:
            if not message.flag(Tag.PossDupFlag):
                self._end_as_too_low(number)
        elif message.kind == Kind.Logout:
            self._act(message)
        elif message.kind == Kind.ResendRequest:  # or both sides would wait for each other
            self._act(message)
            self._keep_for_later(number, None)
        else:
            self._keep_for_later(number, message)

    def _act(self, message: Message) -> None:
        match message.kind:
            case Kind.Heartbeat | Kind.Reject | Kind.BusinessMessageReject:
                pass
            case Kind.TestRequest:
                message.require(Tag.TestReqID)
                echo = (Tag.TestReqID, message.peek(Tag.TestReqID))
                self._store.send(Reply(Kind.Heartbeat, [echo]))
            case Kind.ResendRequest:
                self._begin_resend(message.count(Tag.BeginSeqNo), message.count(Tag.EndSeqNo))
            case Kind.SequenceReset:
                self._skip_to(message.count(Tag.NewSeqNo))
            case Kind.Logout:
                self._store.send(Reply(Kind.Logout))
                self.ending, self.is_orderly = _("The member logged out."), True
            case Kind.Logon:
                raise MalformedError(Fault.OTHER, None, _("The session is logged on already."))
            case _:
                self._store.send(*self._answer(message))

    def _begin_resend(self, first: int, last: int) -> None:
        newest = self._store.next_out - 1
        if not 1 <= first <= (last or first):
            text = _("BeginSeqNo(7) must be from 1 to EndSeqNo(16).")
            raise MalformedError(Fault.OUT_OF_RANGE, Tag.BeginSeqNo, text)
        self.to_resend = range(first, min(last or newest, newest) + 1)

    def _skip_to(self, number: int) -> None:
        if number < self._store.next_in:
            text = _("NewSeqNo(36) cannot be below %d.") % self._store.next_in
            raise MalformedError(Fault.OUT_OF_RANGE, Tag.NewSeqNo, text)
        self._store.next_in = number

    def _keep_for_later(self, number: int, message: Message | None) -> None:
        if len(self._early) < MOST_EARLY_MESSAGES:
            self._early[number] = message
        if self._asked_up_to < self._store.next_in:
            self.ask_for_gap()

    def _end_as_too_low(self, number: int) -> None:
        # FIX engines look for these words, so they are not translated.
        self.log_out(f"MsgSeqNum too low, expecting {self._store.next_in} but received {number}")

    def _reject(self, message: Message, error: MalformedError) -> None:
        fields = [
            *((Tag.RefSeqNum, message.number), (Tag.RefTagID, error.tag)),
            *((Tag.RefMsgType, message.kind[:8]), (Tag.SessionRejectReason, error.fault)),
            (Tag.Text, str(error)),
        ]
        self._store.send(Reply(Kind.Reject, fields))


def _is_hard_reset(message: Message) -> bool:
    return message.kind == Kind.SequenceReset and not message.flag(Tag.GapFillFlag)
