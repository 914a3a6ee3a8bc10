"""What people do with endpoints. Each door first finds the endpoint among the user's own."""

from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from office import audiences, clock
from office.models import User
from office.services import audit, notices
from office.webhooks import owners, signing
from office.webhooks.models import TOPICS, Delivery, Endpoint, Event
from rulebook.refusal import Refusal

RULE = "Webhooks"
MOST_A_LOGIN = 5
OLD_SECRET_LASTS = timedelta(hours=24)


@transaction.atomic
def add(
    *, name: str, url: str, topics: list[str], actor: User, reads_as: User | None = None
) -> tuple[Endpoint, str]:
    """Returns the secret too. A firm's endpoint reads as the person who adds it."""
    keeper = owners.of(actor)
    if keeper is None:
        raise Refusal("not_authorised", RULE, _("You cannot add a webhook."))
    is_for_firm = keeper.party.audience != audiences.STAFF
    if reads_as and (is_for_firm or not actor.has_perm(owners.LENDS_LOGINS)):
        raise Refusal("not_authorised", RULE, _("Only an administrator chooses the login."))
    secret, sealed = signing.new_secret()
    endpoint = Endpoint(
        audience=keeper.party.audience,
        owner_name=keeper.party.name,
        user=actor if is_for_firm else reads_as,
        sealed_secret=sealed,
    )
    if endpoint.reader is None:
        raise ValidationError({"reads_as": _("Choose an active member of staff.")})
    if is_for_firm:
        User.objects.select_for_update(no_key=True).get(pk=actor.pk)
        if Endpoint.objects.filter(user=actor).count() >= MOST_A_LOGIN:
            raise Refusal("too_many", RULE, _("A login has at most %d webhooks.") % MOST_A_LOGIN)
    _set(endpoint, keeper, name=name, url=url, topics=topics)
    _record("webhook.added", endpoint, actor)
    return endpoint, secret


@transaction.atomic
def change(
    endpoint: Endpoint, *, actor: User, is_active: bool | None = None, **values: Any
) -> Endpoint:
    """`values` are any of `name`, `url` and `topics`."""
    if values:
        endpoint = _kept(endpoint, actor)
        _set(endpoint, owners.of(actor), **values)
        _record("webhook.changed", endpoint, actor)
    if is_active:
        switch_on(endpoint, actor=actor)
    elif is_active is not None:
        switch_off(endpoint, reason=_("Switched off by %s.") % actor, actor=actor)
    return Endpoint.objects.get(pk=endpoint.pk)


@transaction.atomic
def switch_on(endpoint: Endpoint, *, actor: User) -> None:
    endpoint = _kept(endpoint, actor)
    if not endpoint.is_active:
        endpoint.is_active, endpoint.off_reason = True, ""
        endpoint.failures, endpoint.failing_since, endpoint.paused_until = 0, None, None
        endpoint.save()
        _record("webhook.switched_on", endpoint, actor)


@transaction.atomic
def switch_off(endpoint: Endpoint, *, reason: str, actor: User | None) -> None:
    """What waits is given up, and can be sent again. An owner who did not do it is told."""
    is_by_owner = actor is not None and endpoint.is_kept_by(actor)
    if actor and not (is_by_owner or actor.has_perm("webhooks.change_endpoint")):
        raise _not_yours()
    still_on = Endpoint.objects.filter(pk=endpoint.pk, is_active=True)
    if not still_on.update(is_active=False, off_reason=reason):
        return
    endpoint.deliveries.pending().update(status=Delivery.Status.FAILED)
    _record("webhook.switched_off", endpoint, actor, reason)
    if not is_by_owner:
        advice = _("Nothing is sent to %s until you switch it on again.") % endpoint.host
        title = _("The webhook “%s” is switched off") % endpoint
        notices.send(endpoint.audience, title, f"{reason}\n{advice}")


@transaction.atomic
def rotate_secret(endpoint: Endpoint, *, actor: User, keep_old: bool = True) -> str:
    """For a day both secrets sign, so that the receiver can change over without a gap."""
    endpoint = _kept(endpoint, actor)
    endpoint.sealed_old_secret = endpoint.sealed_secret if keep_old else ""
    endpoint.old_secret_ends_at = clock.now() + OLD_SECRET_LASTS if keep_old else None
    secret, endpoint.sealed_secret = signing.new_secret()
    endpoint.save()
    _record("webhook.secret_rotated", endpoint, actor)
    return secret


@transaction.atomic
def remove(endpoint: Endpoint, *, actor: User) -> None:
    endpoint = _kept(endpoint, actor)
    _record("webhook.removed", endpoint, actor)
    endpoint.delete()


@transaction.atomic
def ping(endpoint: Endpoint, *, actor: User) -> Delivery:
    """One that still waits is tried now, in place of a second."""
    endpoint = _woken(endpoint, actor)
    waiting = endpoint.deliveries.pending().filter(event=Event.PING).first()
    delivery: Delivery = waiting or Delivery(endpoint=endpoint, event=Event.PING)
    delivery.next_try_at = clock.now()
    delivery.save()
    _record("webhook.pinged", endpoint, actor)
    return delivery


@transaction.atomic
def resend(delivery: Delivery, *, actor: User) -> Delivery:
    """With the same message id, so that a receiver that has it can tell."""
    endpoint = _woken(delivery.endpoint, actor)
    _queue_again(endpoint.deliveries.filter(pk=delivery.pk))
    audit.record("webhook.resent", delivery, actor=actor, webhook=endpoint.pk)
    return Delivery.objects.get(pk=delivery.pk)


@transaction.atomic
def resend_failed(endpoint: Endpoint, *, actor: User) -> int:
    endpoint = _woken(endpoint, actor)
    count = _queue_again(endpoint.deliveries.filter(status=Delivery.Status.FAILED))
    audit.record("webhook.resent", endpoint, actor=actor, count=count)
    return count


def _queue_again(deliveries: Any) -> int:
    count: int = deliveries.update(
        status=Delivery.Status.PENDING, failures=0, next_try_at=clock.now()
    )
    return count


def _set(endpoint: Endpoint, keeper: owners.Keeper | None, **values: Any) -> None:
    for name, value in values.items():
        setattr(endpoint, name, value)
    if not endpoint.topics or not set(values.get("topics", ())) <= set(TOPICS):
        raise ValidationError({"topics": _("Choose among %s.") % ", ".join(TOPICS)})
    if endpoint.trades and not (keeper and keeper.has_trades):
        raise ValidationError({"topics": _("Only members have trades.")})
    endpoint.paused_until = None
    endpoint.full_clean()
    endpoint.save()


def _kept(endpoint: Endpoint, actor: User) -> Endpoint:
    locked = Endpoint.objects.select_for_update(no_key=True).filter(pk=endpoint.pk).first()
    if locked is None or not locked.is_kept_by(actor):
        raise _not_yours()
    return locked


def _woken(endpoint: Endpoint, actor: User) -> Endpoint:
    endpoint = _kept(endpoint, actor)
    if not endpoint.is_active:
        raise Refusal("not_allowed", RULE, _("Switch the webhook on first."))
    Endpoint.objects.filter(pk=endpoint.pk).update(paused_until=None)
    return endpoint


def _not_yours() -> Refusal:
    return Refusal("not_authorised", RULE, _("Only the webhook's owner can do that."))


def _record(action: str, endpoint: Endpoint, actor: User | None, reason: str = "") -> None:
    facts = {"owner": endpoint.audience, "reads_as": str(endpoint.user or "")}
    audit.record(
        action,
        endpoint,
        actor=actor,
        reason=reason,
        host=endpoint.host,
        topics=endpoint.topics,
        **facts,
    )
