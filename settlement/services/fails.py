"""Suspending instructions, and opening and closing the defaults on them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from office import audiences, rules
from office.models import User
from office.services import audit, notices
from settlement.models import Fail, FailStep, Instruction

KINDS = {"securities": Fail.Kind.DELIVERY, "cash": Fail.Kind.PAYMENT}


class Finding(NamedTuple):
    """Why an instruction has not settled in time, by kinds of leg."""

    instruction: Instruction
    lacking: Collection[str]
    at_fault: Collection[str]


class Side(NamedTuple):
    instruction: Instruction
    member: str
    side: str
    account: str
    is_short: bool


def sides(each: Instruction, member: str | None) -> list[Side]:
    """A member's own, which are both in a cross trade. Without a member, both."""
    both = (
        Side(each, each.seller_id, "sell", each.sell_account, each.lacks_securities),
        Side(each, each.buyer_id, "buy", each.buy_account, each.lacks_cash),
    )
    return [side for side in both if member in (None, side.member)]


def reported(instruction: Instruction, lacking: set[str]) -> Finding:
    """A message may speak of one side alone, so one side's lack does not clear the other's."""
    return Finding(instruction, lacking | instruction.lacking, lacking)


def note_lack(instruction: Instruction, lacking: Collection[str]) -> None:
    if set(lacking) != instruction.lacking:
        instruction.lacks_securities = "securities" in lacking
        instruction.lacks_cash = "cash" in lacking
        instruction.save(update_fields=["lacks_securities", "lacks_cash"])


def suspend(findings: Sequence[Finding], *, actor: User | None = None, reason: str = "") -> None:
    """Members hear only of what is new, so the same findings again send nothing."""
    if not findings:
        return
    open_fails = Fail.objects.filter(status=Fail.Status.OPEN)
    known = {(each.instruction_id, each.kind): each for each in open_fails}
    suspended, opened = [], []
    for instruction, lacking, at_fault in findings:
        note_lack(instruction, lacking)
        if instruction.status == Instruction.Status.PENDING:
            instruction.status = Instruction.Status.SUSPENDED
            instruction.save(update_fields=["status"])
            audit.record("instruction.suspended", instruction, actor=actor, reason=reason)
            suspended.append(instruction)
        for leg, kind in KINDS.items():
            fail = known.get((instruction.pk, kind))
            if fail is None and leg in at_fault:
                opened.append(_open(instruction, kind, actor, reason))
            elif fail and leg not in lacking:
                close(fail, Fail.Status.MADE_GOOD)
    _send_suspended_lists(suspended)
    _send_warnings(opened)


def close_all(instructions: Iterable[Instruction], status: str) -> None:
    ended = {each.pk for each in instructions}
    for fail in Fail.objects.filter(status=Fail.Status.OPEN):
        if fail.instruction_id in ended:
            close(fail, status)


def is_cancelled_on_failure(instruction: Instruction) -> bool:
    is_direct = instruction.kind == Instruction.Kind.DIRECT
    return is_direct and instruction.terms.direct_trades is not None


def record_step(
    fail: Fail,
    kind: str,
    rule: str,
    *,
    actor: User | None,
    reason: str = "",
    amount: Decimal | None = None,
) -> None:
    FailStep.objects.create(
        fail=fail,
        kind=kind,
        day=rules.today(),
        rule=rule,
        actor=actor,
        reason=reason,
        amount=amount,
    )
    audit.record(f"fail.{kind}", fail, actor=actor, reason=reason, rule=rule, amount=amount)


def describe(instruction: Instruction) -> str:
    text = _("%(name)s: %(quantity)s %(symbol)s for %(amount)s %(currency)s, due on %(due)s")
    trade = instruction.trade_id
    name = _("Trade %d") % trade if trade else instruction.get_kind_display()
    return text % {
        "name": f"{name} ({instruction.reference})",
        "quantity": f"{instruction.quantity:,}",
        "symbol": instruction.security_id,
        "amount": f"{instruction.amount:,f}",
        "currency": instruction.currency,
        "due": instruction.settlement_date,
    }


def _open(instruction: Instruction, kind: str, actor: User | None, reason: str) -> Fail:
    member = instruction.seller_id if kind == Fail.Kind.DELIVERY else instruction.buyer_id
    fail = Fail.objects.create(
        instruction=instruction,
        kind=kind,
        member_id=member,
        value=instruction.value,
        warned_on=rules.today(),
    )
    record_step(fail, FailStep.Kind.WARNING, _warning_rule(fail), actor=actor, reason=reason)
    return fail


def close(fail: Fail, status: str) -> None:
    fail.status, fail.closed_on = status, rules.today()
    instruction = fail.instruction
    if fail.is_delivery and status != Fail.Status.CANCELLED:
        penalty = instruction.terms.failed_delivery.penalty
        is_owed = penalty.per_mille or penalty.minimum or (fail.price_difference or 0) < 0
        fail.awaits_charge = bool(is_owed) and not is_cancelled_on_failure(instruction)
    fail.save()
    audit.record("fail.closed", fail, actor=None, status=status)
    title = _("Your default on %(instruction)s has ended: %(how)s")
    title %= {"instruction": instruction.reference, "how": fail.get_status_display().lower()}
    notices.publish(audiences.member(fail.member_id), title, describe(instruction))


def _warning_rule(fail: Fail) -> str:
    terms = fail.instruction.terms
    return (terms.failed_delivery if fail.is_delivery else terms.failed_payment).warning.article


def _send_suspended_lists(instructions: list[Instruction]) -> None:
    lines = defaultdict(list)
    for instruction in instructions:
        lines[instruction.seller_id].append(_("Sale. %s") % describe(instruction))
        lines[instruction.buyer_id].append(_("Purchase. %s") % describe(instruction))
    for member, own in lines.items():
        title = _("Your suspended trades (%s)") % instructions[0].terms.shortfall.article
        notices.send(audiences.member(member), title, "\n".join(own))


def _send_warnings(opened: list[Fail]) -> None:
    groups = defaultdict(list)
    for fail in opened:
        groups[fail.member_id, fail.is_delivery].append(fail)
    for (member, is_delivery), own in groups.items():
        if is_delivery:
            title = _("Warning: you have failed to deliver (%s)")
            demand = _("Bring the securities into the account, or buy them, at once.")
        else:
            title = _("Warning: you have failed to pay (%s)")
            demand = _("Bring the cash into the account before the next session.")
        text = "\n".join([demand, *(describe(each.instruction) for each in own)])
        notices.send(audiences.member(member), title % _warning_rule(own[0]), text)
