from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office.admin import pages
from office.admin.base import ReadOnlyAdmin, precise_time
from office.approvals import doors
from office.approvals.acts import GraveAct, register
from office.forms import text_field
from office.models import User
from office.services import audit
from office.views import acting_user
from trading.journal import inbox
from trading.models import Balance, Transfer
from trading.services import transfers


@admin.register(Balance)
class BalanceAdmin(ReadOnlyAdmin):
    list_display = ["member", "account", "asset", "amount", "blocked", "free"]
    list_filter = ["member", "asset"]
    list_select_related = ["member"]
    search_fields = ["account__exact"]


class TransferForm(pages.PageForm):
    direction = forms.TypedChoiceField(
        label=_("Kind"), choices=[(1, _("Deposit")), (-1, _("Withdrawal"))], coerce=int
    )
    member = forms.ModelChoiceField(Member.objects.all(), label=_("Member"), to_field_name="code")
    account = forms.CharField(
        label=_("Account"), max_length=34, required=False, help_text=_("Empty: the member's own.")
    )
    asset = forms.ChoiceField(
        label=_("Asset"), choices=lambda: [(asset, asset) for asset in transfers.assets()]
    )
    amount = forms.DecimalField(
        label=_("Amount"), min_value=Decimal("0.001"), max_value=10**12, decimal_places=3
    )
    ref = forms.CharField(
        label=_("Reference"), max_length=64, help_text=_("The depository's. Each is booked once.")
    )
    reason = text_field(_("Reason"), required=False, help_text=_("The approver needs one."))


def note_reason(booked: Any, reason: str, actor: User) -> None:
    if reason:
        audit.record("booking.explained", booked, actor=actor, reason=reason)


def await_booking(booked: object) -> None:
    if isinstance(booked, Transfer):
        inbox.await_answer(booked.entry)


@transaction.atomic
def _send(
    *, direction: int, member: Member, amount: Decimal, reason: str, actor: User, **values: str
) -> Transfer:
    transfer, _is_new = transfers.send_transfer(
        member=member.code, amount=amount * direction, actor=actor, **values
    )
    note_reason(transfer, reason, actor)
    return transfer


BOOK_TRANSFER = register(
    GraveAct(
        "book-transfer",
        _("Book a deposit or withdrawal"),
        _send,
        "trading.add_transfer",
        TransferForm,
        finish=await_booking,
    )
)


@admin.register(Transfer)
class TransferAdmin(ReadOnlyAdmin):
    list_display = [
        precise_time("entry.received_at", _("time")),
        *["member", "account", "asset", "amount", "ref", "outcome"],
    ]
    list_filter = ["member", "asset"]
    list_select_related = ["member", "entry"]
    search_fields = ["ref"]
    fields = ["member", "account", "asset", "amount", "ref", "outcome"]

    @admin.display(description=_("outcome"))
    def outcome(self, transfer: Transfer) -> str:
        return transfer.entry.outcome

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("trading.add_transfer")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        def book(form: TransferForm) -> HttpResponse:
            latest = Transfer.objects.order_by("id").last()
            transfer = doors.gate(BOOK_TRANSFER, actor=acting_user(request), **form.cleaned_data)
            if isinstance(transfer, doors.Waiting):
                return transfer.page(request)
            is_new = latest is None or transfer.pk > latest.pk
            message = _("Booked: %s.") if is_new else _("This was booked before: %s.")
            messages.success(request, message % transfer)
            return redirect("admin:trading_transfer_changelist")

        title = str(BOOK_TRANSFER.title)
        return pages.form_page(
            request, book, title=title, form_class=TransferForm, intro=doors.intro()
        )
