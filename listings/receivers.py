"""What follows for listings from decisions, sanctions and published disclosures."""

from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext as _

from listings.models import Application, DisclosureVersion, SegmentMove, ShareChange
from listings.services import admissions, moves, sanctions, share_changes
from listings.signals import disclosure_published
from office import signals
from office.models import Decision, Sanction, User
from office.webhooks import outbox
from office.webhooks.models import Event


@receiver(signals.decision_delivered)
def follow_delivery(decision: Decision, actor: User | None, **_rest: Any) -> None:
    for application in Application.objects.select_for_update().filter(decision=decision):
        admissions.follow_delivery(application, actor=actor)


@receiver(signals.decision_overturned)
def follow_overturning(decision: Decision, actor: User, **_rest: Any) -> None:
    for application in Application.objects.select_for_update().filter(decision=decision):
        admissions.follow_overturning(application, decision, actor=actor)
    for change in ShareChange.objects.select_for_update().filter(decision=decision):
        share_changes.follow_overturning(change, actor=actor)
    for move in SegmentMove.objects.filter(decision=decision, status__in=["decided", "done"]):
        moves.undo(move, reason=_("Overturned on appeal."), actor=actor)


@receiver([signals.sanction_began, signals.sanction_ended])
def follow_sanction(sanction: Sanction, actor: User | None, **_rest: Any) -> None:
    sanctions.follow(sanction, actor=actor)


@receiver(disclosure_published)
def tell_webhooks(version: DisclosureVersion, **_rest: Any) -> None:
    outbox.announce((Event.DISCLOSURE_PUBLISHED, [version.pk]))
