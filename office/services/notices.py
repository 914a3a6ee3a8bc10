from datetime import timedelta

from django.db import models, transaction
from django.utils.translation import gettext as _

from office import audiences, clock, confidential
from office.models import Notice, RegulatorNotice
from office.models.parties import about, matter_fields
from office.services import mail
from office.webhooks import outbox
from office.webhooks.models import Event


def publish(
    audience: str, title: str, text: str = "", *, matter: models.Model | None = None
) -> Notice:
    """A notice about a confidential `matter` is kept from other staff."""
    notice = Notice(
        audience=audience, title=title[:300], text=text, is_confidential=confidential.covers(matter)
    )
    with transaction.atomic(savepoint=False):
        notice.save()
        outbox.announce((Event.NOTICE_PUBLISHED, [notice.pk]))
    return notice


def send(
    audience: str,
    title: str,
    text: str = "",
    *,
    matter: models.Model | None = None,
    rule: str = "",
    within_minutes: int | None = None,
) -> Notice:
    """Also goes out by email. One to the regulator is logged, with its rule and term."""
    is_confidential = confidential.covers(matter)
    addresses = audiences.addresses(audience)
    emails = mail.queue_to(addresses, title, text, is_confidential=is_confidential)
    if audience == audiences.REGULATOR:
        RegulatorNotice.objects.create(
            **about(audiences.Party(audience, _("The regulator")), matter),
            title=title[:300],
            text=text,
            rule=rule,
            due_at=clock.now() + timedelta(minutes=within_minutes) if within_minutes else None,
            email=next(iter(emails), None),
            is_confidential=is_confidential,
        )
    return publish(audience, title, text, matter=matter)


def was_regulator_told_of(matter: models.Model) -> bool:
    return RegulatorNotice.objects.filter(**matter_fields(matter)).exists()
