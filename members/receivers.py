"""What follows for members when a sanction ends or a decision is overturned."""

from typing import Any

from django.dispatch import receiver

from members.services import admissions, people, standing
from office import signals
from office.models import Decision, Sanction, User


@receiver(signals.sanction_ended)
def follow_end(sanction: Sanction, actor: User | None, **_rest: Any) -> None:
    standing.end_measure(sanction.decision, actor=actor)


@receiver(signals.decision_overturned)
def follow_overturning(decision: Decision, actor: User, **_rest: Any) -> None:
    standing.end_measure(decision, actor=actor)
    admissions.follow_overturning(decision, actor=actor)
    people.follow_overturning(decision, actor=actor)
