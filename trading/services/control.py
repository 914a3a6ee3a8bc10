"""Acts of market control. Each is recorded with its reason; the engine decides if it may be."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from django.db import transaction
from django.utils.translation import gettext as _

from members import services as members
from members.models import Member
from members.services import registers
from office import audiences, rules
from office.models import User
from rulebook.refusal import Refusal, setting
from rulebook.tables import Rule
from rulebook.terms import Side, TradingStatus
from trading.engine import commands, moments
from trading.engine.records import LimitChoice
from trading.journal import inbox
from trading.models import Intervention, Trade
from trading.services.reference_data import member_terms, optional_units


@dataclass(frozen=True)
class Decision:
    """Who decided, and why. With a key, the same decision sent twice applies once."""

    actor: User | None
    reason: str
    key: str = ""


def set_status(
    decision: Decision,
    status: TradingStatus,
    *,
    symbol: str | None = None,
    until: datetime | None = None,
    bankruptcy: bool = False,
) -> Intervention:
    control = rules.in_force().control
    if symbol is None and decision.actor and not decision.actor.has_perm("trading.control_market"):
        message = _("Only an operator acts on the whole market. Choose a security.")
        raise Refusal("not_allowed", control.halt.article, message)
    titles = {
        "halted": _("Trading in %s is halted"),
        "suspended": _("Trading in %s is suspended"),
        "trading": _("Trading in %s resumes"),
    }
    command = commands.SetTradingStatus(
        status=status,
        symbol=symbol,
        until=_at(until),
        bankruptcy=bankruptcy,
    )
    rule = control.suspension if status == "suspended" else control.halt
    return _intervene(decision, command, titles[status] % (symbol or _("all securities")), rule)


def call_technical_break(decision: Decision, *, minutes: int) -> Intervention:
    command = commands.CallTechnicalBreak(minutes=minutes)
    title = _("Technical break of %d minutes") % minutes
    return _intervene(decision, command, title, rules.in_force().control.technical_break)


def postpone_opening(decision: Decision, *, minutes: int) -> Intervention:
    command = commands.PostponeOpening(minutes=minutes)
    title = _("The opening is postponed by %d minutes") % minutes
    return _intervene(decision, command, title, rules.in_force().control.postponement)


def extend_day(decision: Decision, *, minutes: int) -> Intervention:
    title = _("Trading is extended by %d minutes") % minutes
    rule = rules.in_force().control.extension
    return _intervene(decision, commands.ExtendDay(minutes=minutes), title, rule)


def end_day(decision: Decision) -> Intervention:
    rule = rules.in_force().control.early_close
    return _intervene(decision, commands.EndDay(), _("The trading day has ended early"), rule)


def withdraw_member_orders(
    decision: Decision, *, member: Member, action: Literal["cancel", "halt"]
) -> Intervention:
    title = (
        _("All orders of %s are halted") if action == "halt" else _("All orders of %s are removed")
    )
    return _intervene(
        decision,
        commands.WithdrawMemberOrders(member=member.code, action=action),
        title % member.code,
        rules.in_force().control.member_orders,
        audiences.member(member.code),
    )


@transaction.atomic
def set_member_terms(
    decision: Decision,
    *,
    member: Member,
    is_active: bool,
    orders_per_second: int | None,
    largest_quantity: int | None,
    largest_value: Decimal | None,
) -> Intervention:
    member = registers.locked_member(member.code)
    member.is_active, member.orders_per_second = is_active, orders_per_second
    member.largest_quantity, member.largest_value = largest_quantity, largest_value
    members.save_member(member, actor=decision.actor, reason=decision.reason)
    title = _(
        "%(member)s is %(status)s. Orders a second: %(rate)s; largest quantity: %(quantity)s; "
        "largest value: %(value)s"
    ) % {
        "member": member.code,
        "status": _("active") if is_active else _("inactive, and its orders are halted"),
        "rate": orders_per_second or _("no limit"),
        "quantity": largest_quantity or _("no limit"),
        "value": largest_value or _("no limit"),
    }
    command = commands.DefineMember(terms=member_terms(member))
    return _intervene(
        decision, command, title, rules.in_force().members, audiences.member(member.code)
    )


def change_price_limit(
    decision: Decision,
    *,
    symbol: str,
    limit: LimitChoice,
    starts: datetime | None = None,
    ends: datetime | None = None,
) -> Intervention:
    if limit.unlimited:
        title = _("The price limit of %(symbol)s is lifted")
    elif limit.percent is not None:
        title = _("The price limit of %(symbol)s becomes %(percent)s%%")
    elif limit.group:
        title = _("%(symbol)s moves to the limit group “%(group)s”")
    else:
        title = _("%(symbol)s returns to the rulebook's price limit")
    title %= {"symbol": symbol, "percent": limit.percent, "group": limit.group}
    command = commands.ChangePriceLimit(
        symbol=symbol, limit=limit, starts=_at(starts), ends=_at(ends)
    )
    return _intervene(decision, command, title, rules.in_force().control.limit_change)


def order_special_pricing(
    decision: Decision, *, symbol: str, day: date, price: Decimal | None, percent: Decimal | None
) -> Intervention:
    title = _("Special pricing of %(symbol)s on %(day)s, from %(price)s, %(variance)s") % {
        "symbol": symbol,
        "day": day,
        "price": price or _("its last price, if any"),
        "variance": _("within %s%%") % percent if percent else _("without a limit"),
    }
    command = commands.OrderSpecialPricing(
        symbol=symbol, day=day, price=optional_units(price), percent=percent
    )
    return _intervene(decision, command, title, rules.in_force().control.special_pricing)


def cancel_trade(
    decision: Decision,
    *,
    trade: Trade,
    ground: Literal["agreement", "fault"],
    requested_at: datetime | None = None,
) -> Intervention:
    offered = rules.in_force().corrections
    rule = offered.cancel_by_agreement if ground == "agreement" else offered.cancel_for_fault
    command = commands.CancelTrade(trade_id=trade.pk, ground=ground, requested_at=_at(requested_at))
    return _intervene(decision, command, _("Trade %s is cancelled") % trade, rule or offered)


def move_trade(
    decision: Decision,
    *,
    trade: Trade,
    side: Side,
    account: str,
    requested_at: datetime | None = None,
) -> Intervention:
    member = trade.buyer_id if side == "buy" else trade.seller_id
    offered = rules.in_force().corrections
    members.require_account(member, account)
    command = commands.MoveTrade(
        trade_id=trade.pk, side=side, account=account, requested_at=_at(requested_at)
    )
    title = _("Trade %(trade)s is moved to %(account)s")
    title %= {"trade": trade, "account": account or _("your own account")}
    rule = offered.move_to_account or offered
    return _intervene(decision, command, title, rule, audiences.member(member))


def act_off_book(
    decision: Decision,
    command: commands.Command,
    title: str,
    rule: Rule,
    audience: str = audiences.EVERYONE,
) -> Intervention:
    """For the mechanisms that have commands of their own."""
    return _intervene(decision, command, title, rule, audience)


@transaction.atomic
def _intervene(
    decision: Decision,
    command: commands.Command,
    title: str,
    rule: Rule | None,
    audience: str = audiences.EVERYONE,
) -> Intervention:
    article = rule.article if rule else setting("control")
    if not decision.reason.strip():
        raise Refusal("invalid_request", article, _("Give the reason for this act."))
    key = f"control:{decision.key}" if decision.key else None
    entry, _is_new = inbox.submit_once(command, actor=decision.actor, key=key)
    values = {
        "title": title[:300],
        "reason": decision.reason,
        "rule": article,
        "audience": audience,
    }
    return Intervention.objects.get_or_create(entry=entry, defaults=values)[0]


def _at(moment: datetime | None) -> int | None:
    return None if moment is None else moments.from_datetime(moment)
