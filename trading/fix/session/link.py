"""One connection, from its first byte: the Logon, and then a conversation."""

import logging
import secrets
from collections import deque
from collections.abc import Collection
from datetime import datetime

from django.utils.translation import gettext as _

from office import rules
from trading.fix import services, wire
from trading.fix.message import LONGEST_TEXT, MalformedError, Message
from trading.fix.models import LEASE
from trading.fix.session import credentials, protocol, store
from trading.fix.session.conversation import Conversation
from trading.fix.session.credentials import DeniedError, Proof
from trading.fix.tags import Kind, Tag

logger = logging.getLogger(__name__)

LOGON_SECONDS = 10
CLAIM_SECONDS = 2  # for the last connection to be seen closed
LONGEST_HEARTBEAT_SECONDS = 3600
MOST_WAITING_MESSAGES = 1000
RULES_KEPT_SECONDS = 1  # the engine judges each order by its own, which are never behind


class Link:
    """After an exception it is of no more use, except to `close`."""

    def __init__(self, gateway: str, address: str, now: float) -> None:
        self.holder = secrets.token_hex(16)
        self._gateway, self._address, self._opened_at = gateway, address, now
        self._framer = wire.Framer()
        self._inbound: deque[Message] = deque()
        self._proof: Proof | None = None
        self._first_claim: tuple[float, datetime] | None = None  # when, and the lease by then
        self._conversation: Conversation | None = None
        self._is_refused = self._is_flooded = False
        self._rules, self._rules_read_at = rules.Memory(), now

    @property
    def is_logged_on(self) -> bool:
        return self._conversation is not None

    @property
    def is_over(self) -> bool:
        return self._conversation.is_over if self._conversation else self._is_refused

    @property
    def has_work(self) -> bool:
        return bool(self._conversation and self._conversation.has_work)

    @property
    def has_room(self) -> bool:
        return len(self._inbound) < MOST_WAITING_MESSAGES and not self._is_flooded

    @property
    def has_input(self) -> bool:
        return bool(self._inbound)

    def receive(self, data: bytes, now: float) -> None:
        try:
            for frame in self._framer.feed(data):
                self._inbound.append(Message(frame))
                if self._conversation:
                    self._conversation.hear(now)
        except wire.TooLargeError:
            self._is_flooded = True

    def follows(self, streams: Collection[str] | None) -> bool:
        """Safe from any thread."""
        return bool(self._conversation and self._conversation.application.among(streams))

    def wake(self, streams: Collection[str] | None) -> None:
        """These streams have grown; None if any may have."""
        if self._conversation:
            self._conversation.application.wake(streams)

    def turn(self, now: float) -> bytes:
        if now - self._rules_read_at >= RULES_KEPT_SECONDS:
            self._rules, self._rules_read_at = rules.Memory(), now
        with rules.read_once(self._rules):
            if self._is_flooded and not self._inbound:
                text = _("A message may have %d bytes at most.") % wire.LARGEST_BODY_BYTES
                return self.log_out(text)
            if self._conversation:
                return self._conversation.turn(now)
            if self._inbound:
                return self._log_on(self._inbound[0], now)
        self._is_refused = now - self._opened_at >= LOGON_SECONDS
        return b""

    def log_out(self, text: str) -> bytes:
        self._is_refused = True
        return self._conversation.log_out(text) if self._conversation else b""

    def close(self) -> None:
        if self._conversation:
            with rules.read_once():
                self._conversation.release()

    def _log_on(self, logon: Message, now: float) -> bytes:
        if logon.kind != Kind.Logon:
            self._is_refused = True
            return b""
        try:
            if self._proof is None:
                self._proof = self._prove(logon)
            place = {"holder": self.holder, "gateway": self._gateway, "peer": self._address}
            session = services.claim(self._proof.broker, **place)
            if session is None:
                if self._may_come_free(self._proof, now):
                    return b""
                raise DeniedError(_("The session is in use, or its orders are being cancelled."))
        except (DeniedError, MalformedError) as error:
            return self._refuse(logon, str(error))
        self._conversation = Conversation(session, self._proof, self._inbound, now)
        return self._conversation.begin(self._inbound.popleft())

    def _may_come_free(self, proof: Proof, now: float) -> bool:
        """A lease that nobody renews is a dead gateway's, and worth waiting out."""
        lease = services.session_of(proof.broker).lease_ends_at
        since, first_lease = self._first_claim = self._first_claim or (now, lease)
        patience = CLAIM_SECONDS + (LEASE.total_seconds() if lease == first_lease else 0)
        return now - since < patience

    def _prove(self, logon: Message) -> Proof:
        comp_id = logon.text(Tag.SenderCompID)
        if logon.peek(Tag.BeginString) != wire.VERSION:
            raise DeniedError(_("BeginString(8) must be FIX.4.4."))
        protocol.check_header(logon, comp_id)
        logon.check_fields()
        logon.choice(Tag.EncryptMethod, "0")
        if logon.count(Tag.MsgSeqNum) != 1 and logon.flag(Tag.ResetSeqNumFlag):
            raise DeniedError(_("With ResetSeqNumFlag(141), MsgSeqNum(34) must be 1."))
        if not 1 <= logon.count(Tag.HeartBtInt) <= LONGEST_HEARTBEAT_SECONDS:
            raise DeniedError(
                _("HeartBtInt(108) must be from 1 to %d.") % LONGEST_HEARTBEAT_SECONDS
            )
        username, secret = logon.peek(Tag.Username), logon.peek(Tag.Password)
        return credentials.prove(comp_id, username, secret, self._address)

    def _refuse(self, logon: Message, text: str) -> bytes:
        """This Logout is outside the session's numbers. A client that is in the middle of them
        would count it, and so skip a later report: it is only disconnected."""
        self._is_refused = True
        logger.warning("A FIX logon from %s was refused: %s", self._address, text)
        if logon.number != 1:
            return b""
        return store.addressed(
            Kind.Logout, logon.peek(Tag.SenderCompID)[:LONGEST_TEXT], 1, [(Tag.Text, text)]
        )
