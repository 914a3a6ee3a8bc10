"""A session's life: who holds it, its settings, and what follows when it ends."""

from collections.abc import Callable, Collection
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from members.access import administrator_of, broker_of
from members.desks import desk_of
from members.models import Broker
from office import audiences, clock
from office.models import User
from office.services import audit
from rulebook.refusal import Refusal, setting
from rulebook.terms import LIVE_STATUSES
from trading.engine import commands
from trading.feed import reading
from trading.fix.models import LEASE, FixMessage, FixSession
from trading.fix.tags import Kind
from trading.models import InboxEntry, Order
from trading.services import orders

KEEP_MESSAGES = timedelta(days=30)
PRUNED_AT_ONCE = 5000
RULE = setting("FIX")


def people_of(user: Any) -> QuerySet[Broker]:
    """Whose sessions a user reaches. A log shows orders, so colleagues do not read each other's."""
    people = Broker.objects.select_related("fix_session")
    if administrator := administrator_of(user):
        is_of_use = Q(status=Broker.Status.ADMITTED) | Q(fix_session__isnull=False)
        return people.filter(is_of_use, member=administrator.member)
    if person := broker_of(user):
        return people.filter(pk=person.pk)
    return (
        people.exclude(fix_session=None) if user.has_perm("fix.view_fixsession") else people.none()
    )


def stored_or_new(broker: Broker) -> FixSession:
    """A new one is not saved. Those who do not trade have only copies to read."""
    stored: FixSession | None = getattr(broker, "fix_session", None)
    return stored or FixSession(broker=broker, drop_copy=not broker.trades)


def session_of(broker: Broker) -> FixSession:
    """A new one reports from now on."""
    defaults = {
        "cursor": lambda: reading.last_number(audiences.member(broker.member_id)),
        "drop_copy": not broker.trades,
    }
    return FixSession.objects.get_or_create(broker=broker, defaults=defaults)[0]


@transaction.atomic
def configure(session: FixSession, *, actor: User | None, **choices: bool) -> FixSession:
    session = _locked(session.pk)
    for name, value in choices.items():
        setattr(session, name, value)
    audit.save(session, actor=actor)
    return session


@transaction.atomic
def reset(session: FixSession, *, actor: User | None) -> None:
    session = _locked(session.pk)
    if session.is_connected:
        raise Refusal("not_allowed", RULE, _("Disconnect the session before resetting it."))
    _release(session, _("The gateway stopped answering."), is_orderly=False)
    FixSession.objects.filter(pk=session.pk).update(next_in=1, next_out=1, resets=F("resets") + 1)
    numbers: dict[str, Any] = {"next_in": session.next_in, "next_out": session.next_out}
    audit.record("fixsession.reset", session, actor=actor, **numbers)


@transaction.atomic
def disconnect(session: FixSession, *, actor: User | None) -> None:
    session = _locked(session.pk)
    if not session.is_connected:
        raise Refusal("not_allowed", RULE, _("The session is not connected."))
    FixSession.objects.filter(pk=session.pk).update(must_disconnect=True)
    audit.record("fixsession.disconnected", session, actor=actor)


@transaction.atomic
def claim(broker: Broker, *, holder: str, gateway: str, peer: str) -> FixSession | None:
    """None while another connection has the session, or the last one's orders await cancelling."""
    session = _locked(session_of(broker).pk)
    if session.is_connected:
        return None
    _release(session, _("The gateway stopped answering."), is_orderly=False)
    if session.owes_cancellation:
        return None
    session.holder, session.gateway, session.peer = holder, gateway, peer
    session.logged_on_at, session.lease_ends_at = clock.now(), timezone.now() + LEASE
    session.save()
    audit.record("fixsession.logged_on", session, actor=broker.user, peer=peer)
    return session


@transaction.atomic
def release(session_id: int, holder: str, ending: str, *, is_orderly: bool) -> None:
    session = _locked(session_id)
    if session.holder == holder:
        _release(session, ending, is_orderly=is_orderly)


def tend(gateway: str, live_holders: Callable[[], Collection[str]]) -> None:
    """Renews a gateway's leases, and ends the sessions that dead connections left behind."""
    found = list(FixSession.objects.filter(~Q(holder="") | Q(owes_cancellation=True)))
    live = live_holders()  # asked second, so that it has everyone who had claimed by then
    if any(session.holder in live for session in found):
        FixSession.objects.filter(holder__in=live).update(lease_ends_at=timezone.now() + LEASE)
    for session in found:
        is_left = session.gateway == gateway or not session.is_connected
        if is_left and session.holder not in live:
            ending = _("The gateway stopped answering.")
            release(session.pk, session.holder, ending, is_orderly=False)


def prune_log() -> None:
    """The oldest rows come first by id, so their time needs no index."""
    before, oldest = clock.now() - KEEP_MESSAGES, FixMessage.objects.order_by("id")
    while old := [pk for pk, at in oldest.values_list("pk", "at")[:PRUNED_AT_ONCE] if at < before]:
        FixMessage.objects.filter(pk__in=old).delete()


def _locked(session_id: int) -> FixSession:
    return FixSession.objects.select_for_update(no_key=True).get(pk=session_id)


def _release(session: FixSession, ending: str, *, is_orderly: bool) -> None:
    if session.holder:
        session.holder, session.must_disconnect, session.ending = "", False, ending[:200]
        session.owes_cancellation = session.cancel_on_disconnect and not is_orderly
        audit.record("fixsession.ended", session, actor=None, reason=ending)
    if session.owes_cancellation and not _awaits_engine(session):
        _cancel_orders(session)
        session.owes_cancellation = False
    session.save()


def _awaits_engine(session: FixSession) -> bool:
    """An order that is still in the inbox has no row yet, and would be spared."""
    return InboxEntry.objects.filter(sequence=None, actor=session.broker.user_id).exists()


def _cancel_orders(session: FixSession) -> None:
    broker = session.broker
    entered = session.requests.filter(kind=Kind.NewOrderSingle).values("cl_ord_id")
    live = Order.objects.filter(desk_of(broker).orders(), status__in=LIVE_STATUSES)
    own = live.filter(broker=broker.code, ref__in=entered).order_by("id")
    refs = list(own.values_list("ref", flat=True)) if broker.trades else []
    for ref in refs:
        orders.send_change(broker, commands.CancelOrder, ref)
    if refs:
        audit.record("fixsession.orders_cancelled", session, actor=None, count=len(refs))
