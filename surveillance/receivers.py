"""What follows for discipline when a member is referred or a decision is overturned."""

from typing import Any

from django.dispatch import receiver

from office.models import Decision, User
from office.signals import decision_overturned
from settlement.models import Fail
from settlement.signals import default_referred
from surveillance.services import referrals, verdicts
from trading.models import Sale
from trading.signals import initiator_suspended


@receiver(default_referred)
def take_referral(fail: Fail, rule: str, actor: User | None, **_rest: Any) -> None:
    referrals.take_default(fail, rule=rule, actor=actor)


@receiver(initiator_suspended)
def take_missed_order(
    sale: Sale, rule: str, reasons: str, actor: User | None, **_rest: Any
) -> None:
    referrals.take_missed_order(sale, rule=rule, reasons=reasons, actor=actor)


@receiver(decision_overturned)
def follow_overturning(decision: Decision, actor: User, **_rest: Any) -> None:
    verdicts.follow_overturning(decision, actor=actor)
