"""Changes in the lower apps that the engine must learn of."""

from datetime import datetime
from decimal import Decimal
from typing import Any, cast

from django.db.models import Sum
from django.dispatch import receiver
from django.utils.translation import gettext as _

from listings import signals as listing_signals
from listings.models import CorporateAction, DisclosureVersion, Security
from members.models import Broker, Member
from members.signals import member_changed, rights_narrowed, sponsorship_ended
from office import rules
from office.models import Decision, User
from office.signals import calendar_changed, decision_overturned
from rulebook.money import LARGEST_DAY_VOLUME
from rulebook.refusal import Refusal
from rulebook.terms import CorporateActionKind
from trading.engine import commands, moments, records
from trading.feed import queueing
from trading.journal import inbox
from trading.models import Balance, Quote, Trade
from trading.services import control, reference_data, sale_control


@receiver(listing_signals.security_changed)
def define_security(
    security: Security, changes: dict[str, Any], actor: User | None, **_rest: Any
) -> None:
    rewrites_history = {"starting_price", "first_trading_day"} & set(changes)
    if rewrites_history and Trade.objects.on_book().filter(security=security).exists():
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


@receiver(rights_narrowed)
def halt_orders(member: Member, actor: User | None, **_rest: Any) -> None:
    inbox.submit(commands.WithdrawMemberOrders(member=member.code, action="halt"), actor=actor)


@receiver(sponsorship_ended)
def cancel_clients_orders(client: Broker, actor: User | None, **_rest: Any) -> None:
    command = commands.WithdrawMemberOrders(
        member=client.member_id, action="cancel", broker=client.code
    )
    inbox.submit(command, actor=actor)


@receiver(decision_overturned)
def follow_overturned_sale(decision: Decision, actor: User, **_rest: Any) -> None:
    sale_control.follow_overturning(decision, actor=actor)


@receiver(calendar_changed)
def set_calendar(actor: User | None, **_rest: Any) -> None:
    calendar = rules.calendar()
    command = commands.SetCalendar(
        holidays=tuple(sorted(calendar.holidays)), working_days=tuple(sorted(calendar.working_days))
    )
    inbox.submit(command, actor=actor)


@receiver(listing_signals.security_admitted)
def order_first_pricing(
    security: Security, price: Decimal | None, actor: User | None, **_rest: Any
) -> None:
    rulebook = rules.in_force()
    if rulebook.control.special_pricing is None or security.first_trading_day is None:
        return
    if price and price % rulebook.tick.size:
        message = _("A price must be above zero and a multiple of %s.") % rulebook.tick.size
        raise Refusal("invalid_price", rulebook.tick.article, message)
    decision = control.Decision(actor, _("First quotation."))
    control.order_special_pricing(
        decision, symbol=security.symbol, day=security.first_trading_day, price=price, percent=None
    )


@receiver(listing_signals.suspension_changed)
def follow_suspension(
    security: Security,
    is_suspended: bool,
    until: datetime | None,
    actor: User | None,
    **_rest: Any,
) -> None:
    at = moments.from_datetime(until) if until else None
    inbox.submit(
        commands.SetSanction(symbol=security.symbol, is_suspended=is_suspended, until=at),
        actor=actor,
    )


@receiver(listing_signals.corporate_action_announced)
def schedule_corporate_action(action: CorporateAction, actor: User | None, **_rest: Any) -> None:
    quote = Quote.objects.filter(security=action.security).first()
    reference = quote.view.reference_price if quote else None
    amount = reference_data.optional_units(action.amount) or 0
    if action.kind == CorporateAction.Kind.DIVIDEND and reference and amount >= reference:
        message = _("The dividend is not below the security's price. Check the amount.")
        raise Refusal("invalid_price", rules.in_force().corporate_actions.article, message)
    held = (
        Balance.objects.filter(asset=action.security.symbol).aggregate(all=Sum("amount"))["all"]
        or 0
    )
    if held * (action.new_shares or 1) > LARGEST_DAY_VOLUME * (action.old_shares or 1):
        message = _("The holdings on deposit would become too large.")
        raise Refusal("invalid_quantity", rules.in_force().corporate_actions.article, message)
    terms = records.CorporateAction(
        id=action.pk,
        kind=cast(CorporateActionKind, str(action.kind)),
        record_date=action.record_date,
        payment_date=action.payment_date,
        amount=amount,
        new_shares=action.new_shares or 1,
        old_shares=action.old_shares or 1,
    )
    inbox.submit(
        commands.ScheduleCorporateAction(symbol=action.security.symbol, action=terms), actor=actor
    )


@receiver(listing_signals.corporate_action_cancelled)
def withdraw_corporate_action(action: CorporateAction, actor: User | None, **_rest: Any) -> None:
    inbox.submit(
        commands.WithdrawCorporateAction(symbol=action.security.symbol, action_id=action.pk),
        actor=actor,
    )


@receiver(listing_signals.disclosure_published)
def feed_disclosure(version: DisclosureVersion, **_rest: Any) -> None:
    queueing.add_disclosure(version)
