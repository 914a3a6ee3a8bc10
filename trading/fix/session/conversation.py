"""A logged-on connection, turn by turn. A turn commits once, and returns what may be sent."""

from collections import deque

from django.db import transaction
from django.utils.translation import gettext as _

from members.desks import desk_of
from trading.fix import services
from trading.fix.business.application import Application
from trading.fix.message import Message
from trading.fix.models import FixSession
from trading.fix.session.credentials import Caller, DeniedError, Proof, caller_now
from trading.fix.session.protocol import Protocol
from trading.fix.session.store import SessionLostError, Store
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Reply

MESSAGES_A_TURN = 100
MESSAGES_A_SECOND = 1000  # more only wait
CHECK_EVERY_SECONDS = 1
WAIT_FOR_ANSWER_SECONDS = 2
TRANSMISSION_SHARE = 1.2  # of the heartbeat interval: silence for so long is tested


class Conversation:
    def __init__(
        self, session: FixSession, proof: Proof, inbound: deque[Message], now: float
    ) -> None:
        self._session, self._inbound = session, inbound
        self._proof = proof
        self._store = Store(session, proof.broker.code)
        self.application = Application(
            Caller(session, desk_of(proof.broker), proof.may_write), self._store
        )
        self._protocol = Protocol(self._store, self.application.answer)
        self._interval = 0
        self._heard_at = self._spoke_at = self._checked_at = self._gap_checked_at = now
        self._tested_at: float | None = None
        self._held_since: float | None = None  # while the next message waits for the engine
        self._expected_then = 0
        self._allowance, self._allowed_at = MESSAGES_A_SECOND, now

    @property
    def is_over(self) -> bool:
        return bool(self._protocol.ending)

    @property
    def has_work(self) -> bool:
        has_input = bool(self._inbound and self._allowance) and self._held_since is None
        return has_input or bool(self._protocol.to_resend) or self.application.has_news

    def begin(self, logon: Message) -> bytes:
        self._interval = logon.count(Tag.HeartBtInt)
        with transaction.atomic():
            self._protocol.log_on(logon)
            return self._store.save()

    def hear(self, now: float) -> None:
        self._heard_at, self._tested_at = now, None

    def turn(self, now: float) -> bytes:
        try:
            output = self._step(now)
        except DeniedError as denial:
            output = self.log_out(str(denial))
        if output:
            self._spoke_at = now
        return output

    def log_out(self, text: str) -> bytes:
        with transaction.atomic():
            self._protocol.log_out(text)
            return self._store.save()

    def release(self) -> None:
        ending = self._protocol.ending or _("The connection was lost.")
        session, is_orderly = self._session, self._protocol.is_orderly
        services.release(session.pk, session.holder, ending, is_orderly=is_orderly)

    def _step(self, now: float) -> bytes:
        if now - self._checked_at >= CHECK_EVERY_SECONDS:
            self._check(now)
            self.application.wake(None)  # a wake-up can be lost
        if now - self._allowed_at >= 1:
            self._allowance, self._allowed_at = MESSAGES_A_SECOND, now
        if self._protocol.to_resend:
            output, self._protocol.to_resend = self._store.resend(self._protocol.to_resend)
            return output
        output = b""
        if self._may_take(now):
            output += self._take_messages(now)
        if not (self.is_over or self._protocol.to_resend):
            output += self.application.pass_on_news()
            if self._held_since is not None and self._may_take(now):
                self._held_since = None
            output += self._keep_alive(now, is_silent=not output)
        return output

    def _check(self, now: float) -> None:
        caller = caller_now(self._session.pk, self._proof)
        if caller.session.holder != self._session.holder:
            raise SessionLostError
        self.application.caller, self._checked_at = caller, now

    def _may_take(self, now: float) -> bool:
        """A request about an order waits briefly for the answers to those before it."""
        if not (self._inbound and self._allowance):
            return False
        if not self.application.should_wait(self._inbound[0]):
            return True
        if self._held_since is None:
            self._held_since = now
        if now - self._held_since < WAIT_FOR_ANSWER_SECONDS:
            return False
        self.application.stop_waiting()
        return True

    def _take_messages(self, now: float) -> bytes:
        protocol = self._protocol
        if self._checked_at != now:
            self._check(now)
        with transaction.atomic():
            for _count in range(MESSAGES_A_TURN):
                if protocol.ending or protocol.to_resend or not self._may_take(now):
                    break
                self._held_since, self._allowance = None, self._allowance - 1
                protocol.receive(self._inbound.popleft())
                while not protocol.ending and (early := protocol.take_due()):
                    protocol.handle(early)
            return self._store.save()

    def _keep_alive(self, now: float, *, is_silent: bool) -> bytes:
        store, patience = self._store, self._interval * TRANSMISSION_SHARE
        if self._inbound:
            self.hear(now)
        if self._tested_at is not None and now - self._tested_at >= patience:
            self._protocol.log_out(_("The TestRequest was not answered."))
        elif self._tested_at is None and now - self._heard_at >= patience:
            self._tested_at = now
            store.send(Reply(Kind.TestRequest, [(Tag.TestReqID, store.next_out)]))
        elif is_silent and now - self._spoke_at >= self._interval:
            store.send(Reply(Kind.Heartbeat))
        elif now - self._gap_checked_at >= self._interval:
            if store.next_in == self._expected_then:  # the resend was garbled too, or never came
                self._protocol.ask_for_gap()
            self._gap_checked_at, self._expected_then = now, store.next_in
        if not store.has_unsent:
            return b""
        with transaction.atomic():
            return store.save()
