"""Keeping the registers of related accounts, insiders and closed periods."""

from collections.abc import Sequence
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Account
from office.models import User
from office.services import audit
from surveillance.detection.tape import account_of
from surveillance.models.registers import ClosedPeriod, Entry, RelatedAccounts
from surveillance.services import watching

Kept = TypeVar("Kept", bound=Entry)


@transaction.atomic
def save(
    entry: Kept, *, actor: User | None, accounts: Sequence[Account] = (), **fields: Any
) -> Kept:
    """The days since its first are then checked again."""
    if entry.pk:
        entry = _locked(entry)
    for name, value in fields.items():
        setattr(entry, name, value)
    if not isinstance(entry, ClosedPeriod):
        least = 2 if isinstance(entry, RelatedAccounts) else 1
        if len(set(accounts)) < least:
            raise ValidationError({"accounts": _("Name at least %d different accounts.") % least})
    audit.save(entry, actor=actor)
    if held := getattr(entry, "accounts", None):
        before = spell(held.all())
        held.set(accounts)
        if before != (after := spell(accounts)):
            action = f"{entry._meta.model_name}.accounts"
            audit.record(action, entry, actor=actor, changes={"accounts": [before, after]})
    watching.ask_for_recheck(entry.first_day)
    return entry


@transaction.atomic
def withdraw(entry: Entry, *, reason: str, actor: User | None) -> None:
    """For an entry made in error. Alerts that it led to stay, for an analyst to dismiss."""
    entry = _locked(entry)
    entry.is_withdrawn = True
    audit.save(entry, actor=actor, reason=reason)


def spell(accounts: Sequence[Account]) -> str:
    names = (account_of(each.member_id, each.number).removesuffix("/") for each in accounts)
    return ", ".join(sorted(set(names)))


def _locked(entry: Kept) -> Kept:
    locked: Kept = type(entry)._base_manager.select_for_update().get(pk=entry.pk)
    if locked.is_withdrawn:
        raise ValidationError(_("This entry has been withdrawn."))
    return locked
