"""Deadlines, each known by a key, so that setting or meeting one twice changes nothing."""

from datetime import datetime, timedelta

from django.db import models, transaction
from django.utils.translation import gettext as _

from office import clock, confidential, rules
from office.audiences import Party
from office.models import Deadline, User
from office.models.parties import about
from office.services import audit, notices
from rulebook.refusal import Refusal

EXCHANGE, PARTY = Deadline.OwedBy.EXCHANGE, Deadline.OwedBy.PARTY


def key_of(matter: models.Model, step: str) -> str:
    return f"{matter._meta.label_lower}:{matter.pk}:{step}"


def start(
    matter: models.Model,
    step: str,
    *,
    party: Party,
    owed_by: Deadline.OwedBy,
    title: str,
    rule: str,
    due_at: datetime,
    remind_days: int | None = None,
) -> Deadline:
    """Starts it afresh if it has run before."""
    values = {
        **about(party, matter),
        "title": title[:300],
        "rule": rule,
        "owed_by": owed_by,
        "due_at": due_at,
        "is_confidential": confidential.covers(matter),
        **dict.fromkeys(["met_at", "dropped_at", "reminded_at"]),
        "remind_at": None if remind_days is None else due_at - timedelta(days=remind_days),
    }
    return Deadline.objects.update_or_create(key=key_of(matter, step), defaults=values)[0]


def find(matter: models.Model, step: str) -> Deadline | None:
    return Deadline.objects.filter(key=key_of(matter, step)).first()


def of(*matters: models.Model | None) -> list[Deadline]:
    keys = [models.Q(key__startswith=key_of(each, "")) for each in matters if each]
    return list(Deadline.objects.filter(models.Q(*keys, _connector=models.Q.OR))) if keys else []


def meet(matter: models.Model, step: str, at: datetime | None = None) -> None:
    Deadline.objects.open().filter(key=key_of(matter, step)).update(met_at=at or clock.now())


def drop_all(matter: models.Model) -> None:
    Deadline.objects.open().filter(key__startswith=key_of(matter, "")).update(
        dropped_at=clock.now()
    )


@transaction.atomic
def excuse(deadline: Deadline, *, reason: str, actor: User) -> None:
    """For a duty that does not bind this party, such as a report that its law does not ask for."""
    if not Deadline.objects.open().filter(pk=deadline.pk).update(dropped_at=clock.now()):
        raise Refusal("not_allowed", deadline.rule, _("This deadline is no longer open."))
    audit.record("deadline.excused", deadline, actor=actor, reason=reason)
    title = _("No longer required: %s") % deadline.title
    notices.send(deadline.audience, title, reason, matter=deadline)


def send_reminders() -> None:
    now = clock.now()
    due = Deadline.objects.open().filter(reminded_at=None, remind_at__lte=now, due_at__gte=now)
    for deadline in due:
        with transaction.atomic():
            if due.filter(pk=deadline.pk).update(reminded_at=now):
                text = _("It is due by %(time)s (%(rule)s).")
                text %= {
                    "time": f"{rules.local(deadline.due_at):%Y-%m-%d %H:%M}",
                    "rule": deadline.rule,
                }
                title = _("Reminder: %s") % deadline.title
                notices.send(deadline.audience, title, text, matter=deadline)
