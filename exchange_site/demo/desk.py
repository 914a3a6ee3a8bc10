"""What the demo's listing officer does again and again."""

from datetime import date

from office import rules
from office.models import Decision, User
from office.services import decisions


def officer() -> User:
    return User.objects.get(username="listing")


def days_ahead(business_days: int) -> date:
    return rules.calendar().add(rules.today(), business_days)


def deliver_decisions() -> None:
    for decision in Decision.objects.filter(delivered_on=None, audience__startswith="issuer:"):
        decisions.deliver(decision, actor=officer())
