"""Members, their people and their accounts as table files."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from members.forms import (
    AUTHORITY_FIELDS,
    CERTIFICATE_FIELDS,
    FIRM_FIELDS,
    IDENTITY_FIELDS,
    LIMIT_FIELDS,
)
from members.models import OWN_ACCOUNT, Account, Broker, Member
from members.services import registers
from office import rules
from office.imports import widgets
from office.imports.columns import Column, of_field, of_model
from office.imports.records import RecordResource
from office.imports.resource import Values
from office.models import User
from office.portal import NewUsernameField
from office.services import users


def member_codes() -> widgets.Reference:
    codes = Member.objects.values_list("code", flat=True)
    return widgets.Reference({code: code for code in codes}, str(_("There is no member “%s”.")))


def padded_accounts(accounts: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """Numbers with leading zeros, by their member and what a spreadsheet makes of them."""
    return {(member, each.lstrip("0")): each for member, each in accounts if each[:1] == "0"}


def lost_zeros(padded: str) -> str:
    return _("There is an account “%s”. Has a spreadsheet dropped the zeros?") % padded


class _Register(RecordResource):
    def begin(self) -> None:
        if self.applies or self.rehearses:
            registers.lock()
        super().begin()

    def bring_in_inactive(self, record: Member | Broker, usual: str) -> None:
        """Without the decision behind it, a suspension could never be lifted."""
        if record._state.adding and record.status == "suspended":
            record.status, record.is_active = usual, False
            cause = _("It comes in as inactive. Record its suspension on its own page.")
            self.warn(self.row, "status", str(cause))

    def import_instance(self, instance: Any, row: Any, **kwargs: Any) -> None:
        is_suspended = self.values.get("status") == "suspended"
        if is_suspended and not instance._state.adding and not instance.is_active:
            del self.values["status"]  # as it came in
        super().import_instance(instance, row, **kwargs)


class Members(_Register):
    name = "members"
    advice = _("Each new member gets its own account.")
    model = Member
    key = required = ("code",)
    fixed = ("status", "is_active", "orders_per_second", *LIMIT_FIELDS)
    to_read = ("members.view_member",)
    to_write = ("members.add_member", "members.change_member")
    listed_at = ("members.member",)
    rehearses = True
    most_rows = 2000

    def columns(self) -> list[Column]:
        terms = ("admitted_on", "contract_number", "contract_signed_on", "contract_expires_on")
        markets = {key: each.name for key, each in rules.in_force().membership.markets.items()}
        return of_model(
            Member,
            ["code", *FIRM_FIELDS, *terms, "rights", "markets", "special_purpose", *self.fixed],
            markets=widgets.Several(widgets.Choice(markets)),
        )

    def save(self, record: Member) -> None:
        self.bring_in_inactive(record, Member.Status.ACTIVE)
        if record.status != Member.Status.ACTIVE and self.values.get("is_active") is None:
            record.is_active = False
        self.rehearse(registers.save_member, record)


class Brokers(_Register):
    name = "brokers"
    advice = _("Each new person gets a login. Invite them, or set a password, on their own page.")
    model = Broker
    key = required = ("code",)
    fixed = ("member", "username", "status", "account", *LIMIT_FIELDS, "symbols")
    to_read = ("members.change_broker",)  # identity documents are for those who keep the register
    to_write = ("members.add_broker", "members.change_broker")
    listed_at = ("members.broker",)
    rehearses = True
    most_rows = 2000

    def columns(self) -> list[Column]:
        papers = (*IDENTITY_FIELDS, *CERTIFICATE_FIELDS, *AUTHORITY_FIELDS)
        email = forms.EmailField(max_length=254)
        return [
            *of_model(Broker, ["code", "member", "name"], member=member_codes()),
            of_field(User, "username", label=_("user name"), aliases=["login"]),
            Column("email", widgets.Text(), _("email"), when_empty="", check=email.clean),
            *of_model(Broker, ["role", "status", "is_active", *papers]),
            Column(
                "account", widgets.Digits(), _("sponsored client's account"), attribute="number"
            ),
            *of_model(Broker, [*LIMIT_FIELDS, "symbols"], symbols=widgets.Several(widgets.Code())),
        ]

    def get_queryset(self) -> Any:
        return Broker.objects.select_related("user", "account")

    def load(self) -> dict[Hashable, Any]:
        return {key: _with_login(each) for key, each in super().load().items()}

    def iter_queryset(self, queryset: Any) -> Iterator[Any]:
        return map(_with_login, queryset)

    def validate_instance(self, instance: Any, errors: Mapping[str, Any]) -> None:
        super().validate_instance(instance, errors)
        old_role = self.differences.get("role", [None])[0]
        if old_role == Broker.Role.SPONSORED_CLIENT:
            raise ValidationError(
                {"role": _("A sponsored client's terms are its member's to set.")}
            )

    @transaction.atomic
    def save(self, record: Any) -> None:
        self.bring_in_inactive(record, Broker.Status.ADMITTED)
        if record._state.adding:
            self._set_clients_terms(record)
            self._add_login(record)
        elif "email" in self.differences:
            users.change_email(record.user, record.email, actor=self.actor)
        registers.save_broker(record, actor=self.actor)

    def _set_clients_terms(self, record: Any) -> None:
        """As the member's own form has them."""
        terms = [name for name in (*LIMIT_FIELDS, "symbols") if self.values.get(name)]
        if terms and not record.is_sponsored:
            raise ValidationError(dict.fromkeys(terms, _("This role has no such term.")))
        if number := self.values.get("account"):
            has_left = record.status not in Broker.WITH_THE_MEMBER
            registers.require_account(record.member_id, number, even_closed=has_left)
            record.account = Account.objects.get(member=record.member_id, number=number)

    def _add_login(self, record: Any) -> None:
        try:
            username = NewUsernameField().clean(record.username)
        except ValidationError as error:
            raise ValidationError({"username": error}) from error
        user = User(username=username, email=self.values.get("email") or "")
        users.add_user(user, actor=self.actor)
        record.user = user


def _with_login(broker: Any) -> Any:
    """The file has in one row what three records hold."""
    broker.username, broker.email = broker.user.username, broker.user.email
    broker.number = broker.account.number if broker.account else None
    return broker


class Accounts(_Register):
    name = "accounts"
    advice = _("Clients' accounts. A member's own has no number, and comes with the member.")
    model = Account
    key = required = ("member", "number")
    fixed = ("type",)
    to_read = ("members.view_account",)
    to_write = ("members.add_account", "members.change_account")
    listed_at = ("members.account",)

    def columns(self) -> list[Column]:
        return [
            of_field(Account, "member", member_codes()),
            of_field(Account, "number", widgets.Digits(), aliases=["account", "account number"]),
            *of_model(Account, ["type", "holder", "agreement", "is_open"]),
        ]

    def key_of(self, record: Account) -> Hashable:
        return record.member_id, record.number

    def key_in(self, values: Values) -> Hashable:
        """As it is spelt, or else in any letter case."""
        member, number = values["member"], values["number"] or OWN_ACCOUNT
        if (member, number) not in self.stored:
            number = self._spellings.setdefault((member, number.upper()), number)
        return member, number

    def begin(self) -> None:
        super().begin()
        keys = [(each.member_id, each.number) for each in self.stored.values()]
        self._spellings = {(member, number.upper()): number for member, number in keys}
        self._padded = padded_accounts(keys)

    def import_instance(self, instance: Any, row: Any, **kwargs: Any) -> None:
        number = self.values["number"]
        if number is None and self.values.get("type") != Account.Type.DEALER:
            raise ValidationError({"number": _("Only the type “dealer” has no number.")})
        padded = self._padded.get((self.values["member"], number))
        if padded and self.row.is_number_cell("number"):
            raise ValidationError({"number": lost_zeros(padded)})
        if padded and instance._state.adding:
            self.warn(self.row, "number", lost_zeros(padded))
        super().import_instance(instance, row, **kwargs)
