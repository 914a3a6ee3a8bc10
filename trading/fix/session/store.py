"""A session's numbers and log. Nothing leaves before it is committed."""

from collections.abc import Iterable, Sequence

from django.conf import settings
from django.utils import timezone

from office import clock, gathering
from office.raw_table import RawTable, Row
from trading.fix import wire
from trading.fix.message import Message
from trading.fix.models import FixMessage, FixSession
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Field, Reply

RESENT_AT_ONCE = 200

# Market data is stale by the time that it is asked for again.
_NOT_LOGGED = (
    *(Kind.Heartbeat, Kind.SecurityStatus),
    *(Kind.MarketDataSnapshotFullRefresh, Kind.MarketDataIncrementalRefresh),
)
_NOT_RESENT = (Kind.TestRequest, Kind.ResendRequest, Kind.Logout, Kind.Logon)
_HEADER_FIELDS = 7  # up to SendingTime
_LOG = RawTable(FixMessage)
_SESSIONS = FixSession._meta.db_table
_ADVANCE = (
    f'UPDATE {_SESSIONS} SET next_in = %s, next_out = %s, resets = %s, "cursor" = %s'
    " WHERE id = %s AND holder = %s RETURNING 1"
)


class SessionLostError(Exception):
    """Another connection has the session now."""


def addressed(kind: str, comp_id: str, number: int, fields: Iterable[Field]) -> bytes:
    header = [
        *((Tag.SenderCompID, settings.FIX_COMP_ID), (Tag.TargetCompID, comp_id)),
        *((Tag.MsgSeqNum, number), (Tag.SendingTime, wire.timestamp(timezone.now()))),
    ]
    return wire.encode(kind, [*header, *fields])


class Store:
    """It runs ahead of the database until `save`, so it is dropped with a failed commit."""

    def __init__(self, session: FixSession, comp_id: str) -> None:
        self.comp_id = comp_id
        self.next_in, self.next_out = session.next_in, session.next_out
        self.cursor = session.cursor
        self._id, self._resets = session.pk, session.resets
        self._holder = session.holder
        self._log: list[Row] = []
        self._unsent: list[bytes] = []

    @property
    def has_unsent(self) -> bool:
        return bool(self._unsent)

    def reset(self) -> None:
        self.next_in, self.next_out, self._resets = 1, 1, self._resets + 1

    def note(self, message: Message) -> None:
        kind = message.kind if message.kind.isalnum() and len(message.kind) <= 2 else "?"
        self._keep("in", message.number or 0, kind, wire.without_secrets(message.fields))

    def send(self, *replies: Reply) -> None:
        for kind, fields in replies:
            frame = addressed(kind, self.comp_id, self.next_out, fields)
            self._keep("out", self.next_out, kind, frame.decode())
            self._unsent.append(frame)
            self.next_out += 1

    def save(self) -> bytes:
        """Inside the transaction of whatever the messages did. Returns what to send after it."""
        values = [self.next_in, self.next_out, self._resets, self.cursor, self._id, self._holder]
        at = clock.now()
        with gathering.gathered(savepoint=False):
            gathering.write(gathering.Write(_SESSIONS, _ADVANCE, values, or_else=SessionLostError))
            _LOG.insert([row | {"at": at} for row in self._log])
        unsent, self._log, self._unsent = self._unsent, [], []
        return b"".join(unsent)

    def resend(self, wanted: range) -> tuple[bytes, range]:
        """The first of these numbers, as copies and gap fills, and those that are left."""
        sent = FixMessage.objects.filter(session=self._id, resets=self._resets, direction="out")
        sent = sent.filter(number__gte=wanted.start, number__lt=wanted.stop)
        found = list(sent.exclude(kind__in=_NOT_RESENT).order_by("number")[:RESENT_AT_ONCE])
        frames, number = [], wanted.start
        for each in found:
            if each.number > number:
                frames.append(self._gap_fill(number, each.number))
            fields = wire.split(each.content.encode())
            first_sent, body = fields[_HEADER_FIELDS - 1][1], fields[_HEADER_FIELDS:-1]
            frames.append(self._again(each.kind, each.number, first_sent, body))
            number = each.number + 1
        if len(found) < RESENT_AT_ONCE and number < wanted.stop:
            frames.append(self._gap_fill(number, wanted.stop))
            number = wanted.stop
        return b"".join(frames), range(number, wanted.stop)

    def _gap_fill(self, number: int, following: int) -> bytes:
        fields = [(Tag.GapFillFlag, True), (Tag.NewSeqNo, following)]
        return self._again(Kind.SequenceReset, number, wire.timestamp(timezone.now()), fields)

    def _again(self, kind: str, number: int, first_sent: str, body: Sequence[Field]) -> bytes:
        # After the clock was set back: a client logs out over an original later than its copy.
        first_sent = min(first_sent, wire.timestamp(timezone.now()))
        marks = [(Tag.PossDupFlag, True), (Tag.OrigSendingTime, first_sent)]
        return addressed(kind, self.comp_id, number, [*marks, *body])

    def _keep(self, direction: str, number: int, kind: str, content: str) -> None:
        if kind not in _NOT_LOGGED:
            place = {"session_id": self._id, "resets": self._resets, "direction": direction}
            self._log.append(place | {"number": number, "kind": str(kind), "content": content})
