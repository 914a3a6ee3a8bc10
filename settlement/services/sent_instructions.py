"""What staff do about instructions that are with the depository."""

import re
from collections.abc import Callable

from django.db import transaction
from django.utils.translation import gettext as _

from office import clock
from office.models import User
from office.services import audit
from rulebook.refusal import Refusal
from settlement.models import DepositoryAccount, Fail, Instruction
from settlement.services import dates, fails, ledger

REFERENCE = re.compile(r"S([0-9]{1,18})(-[DR])?", re.IGNORECASE)


def is_overdue(instruction: Instruction) -> bool:
    if not (instruction.is_open and instruction.dispatch_id):
        return False
    return clock.now() >= dates.cut_off(instruction.trade_date, instruction.settlement_date)


def can_be_resent(instruction: Instruction) -> bool:
    is_turned_down = instruction.advice.startswith(("rejected", "cancelled"))
    return bool(instruction.is_open and instruction.dispatch_id and is_turned_down)


def is_reported(fail: Fail) -> bool:
    return fail.is_open and fail.instruction.route == Instruction.Route.DEPOSITORY


def needs_recall(instruction: Instruction) -> bool:
    return Instruction.objects.to_recall().filter(pk=instruction.pk).exists()


@transaction.atomic
def report_default(
    instruction: Instruction, *, lacks: str, reason: str, actor: User | None
) -> None:
    """For a fail that the depository reported in some other way than by a reason code."""
    instruction = _require(instruction, is_overdue)
    fails.suspend([fails.reported(instruction, {lacks})], actor=actor, reason=reason)


@transaction.atomic
def report_made_good(fail: Fail, *, reason: str, actor: User | None) -> None:
    """The member has what it owes at the depository, which has not settled for another reason."""
    instruction = _require(fail.instruction, lambda each: is_reported(each.fails.get(pk=fail.pk)))
    audit.record("fail.made_good", fail, actor=actor, reason=reason)
    other = {"cash"} if fail.is_delivery else {"securities"}
    fails.note_lack(instruction, instruction.lacking & other)
    fails.close(Fail.objects.get(pk=fail.pk), Fail.Status.MADE_GOOD)


@transaction.atomic
def resend(instruction: Instruction, *, actor: User | None) -> None:
    instruction = _require(instruction, can_be_resent)
    instruction.dispatch, instruction.advice = None, ""
    instruction.save()
    audit.record("instruction.resent", instruction, actor=actor)


@transaction.atomic
def mark_recalled(instruction: Instruction, *, actor: User | None) -> None:
    instruction = _require(instruction, needs_recall)
    instruction.is_recalled = True
    instruction.save()
    audit.record("instruction.recalled", instruction, actor=actor)


def save_account(account: DepositoryAccount, *, actor: User | None) -> None:
    audit.save(account, actor=actor)


def _require(instruction: Instruction, condition: Callable[[Instruction], bool]) -> Instruction:
    ledger.lock()
    instruction = Instruction.objects.get(pk=instruction.pk)
    if not condition(instruction):
        raise Refusal("not_allowed", instruction.terms.article, _("That cannot be done now."))
    return instruction
