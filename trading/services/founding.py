"""Setting up an empty exchange."""

import secrets

from django.db import transaction
from django.utils.translation import gettext as _

from office import clock
from office.models import CalendarDay, RulebookVersion
from office.services import audit
from rulebook import loading
from rulebook.business_days import public_holidays
from trading.engine import commands
from trading.journal import inbox
from trading.models import EngineStatus

HOLIDAY_YEARS = 3


@transaction.atomic
def found_exchange(rulebook_text: str) -> RulebookVersion:
    rules = loading.check(rulebook_text)
    today = clock.now().astimezone(rules.zone).date()
    EngineStatus.objects.create(pk=1)  # a second founding fails here
    version = RulebookVersion.objects.create(
        summary=_("The first rulebook"),
        effective_on=today,
        text=rulebook_text,
        status=RulebookVersion.Status.APPROVED,
        approved_at=clock.now(),
    )
    holidays = public_holidays(rules.calendar, range(today.year, today.year + HOLIDAY_YEARS))
    CalendarDay.objects.bulk_create(
        CalendarDay(day=day, name=name[:200]) for day, name in holidays.items()
    )
    audit.record("exchange.founded", version, actor=None)
    start = commands.StartMarket(
        rulebook=rulebook_text, seed=secrets.token_hex(32), holidays=tuple(holidays)
    )
    inbox.submit(start, actor=None)
    return version
