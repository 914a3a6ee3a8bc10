"""Changes in the lower apps that the engine must learn of."""

from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext as _

from listings.models import Security
from listings.signals import security_changed
from members.models import Member
from members.signals import member_changed
from office import rules
from office.models import User
from office.signals import calendar_changed
from rulebook.refusal import Refusal
from trading.engine import commands
from trading.journal import inbox
from trading.models import Trade
from trading.services import reference_data


@receiver(security_changed)
def define_security(
    security: Security, changes: dict[str, Any], actor: User | None, **_rest: Any
) -> None:
    rewrites_history = {"starting_price", "first_trading_day"} & set(changes)
    if rewrites_history and Trade.objects.filter(security=security).exists():
        message = _("%s has traded, so its starting price and first day stay.") % security.symbol
        raise Refusal("not_allowed", rules.in_force().reference_price.article, message)
    command = commands.DefineSecurity(
        terms=reference_data.security_terms(security),
        first_quotation=security.starting_price is None,
    )
    inbox.submit(command, actor=actor)


@receiver(member_changed)
def define_member(member: Member, actor: User | None, **_rest: Any) -> None:
    inbox.submit(commands.DefineMember(terms=reference_data.member_terms(member)), actor=actor)


@receiver(calendar_changed)
def set_calendar(actor: User | None, **_rest: Any) -> None:
    calendar = rules.calendar()
    command = commands.SetCalendar(
        holidays=tuple(sorted(calendar.holidays)), working_days=tuple(sorted(calendar.working_days))
    )
    inbox.submit(command, actor=actor)
