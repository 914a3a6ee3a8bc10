"""Client accounts, as a member opens and changes them itself."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import OWN_ACCOUNT, Account, Member
from members.services import people, registers
from office import rules
from office.models import User
from rulebook.refusal import Refusal


@transaction.atomic
def open_account(member: Member, *, actor: User | None, **values: Any) -> Account:
    member = registers.locked_member(member.code)
    people.require_in_good_standing(member)
    account = Account(member=member, **values)
    if member.accounts.filter(number=account.number).exists():
        raise ValidationError({"number": _("Your firm has an account with this number.")})
    _require_agreement(account)
    registers.save_account(account, actor=actor)
    return account


@transaction.atomic
def change(account: Account, *, actor: User | None, **values: Any) -> Account:
    account = Account.objects.select_for_update().get(pk=account.pk)
    people.require_in_good_standing(account.member)
    if account.number == OWN_ACCOUNT:
        message = _("Only the exchange changes the firm's own account.")
        raise Refusal("not_allowed", rules.in_force().accounts.article, message)
    for name, value in values.items():
        setattr(account, name, value)
    if account.is_open:
        _require_agreement(account)
    registers.save_account(account, actor=actor)
    return account


def _require_agreement(account: Account) -> None:
    rule = rules.in_force().membership.client_agreement
    if rule and not account.agreement.strip():
        message = _("A client needs a written agreement before its first order (%s).")
        raise ValidationError({"agreement": message % rule.article})
