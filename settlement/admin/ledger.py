from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from members.models import Member
from office.admin import pages
from office.admin.base import ReadOnlyAdmin, link
from office.admin.cases import CaseAdmin
from office.admin.large_lists import LargeListAdmin
from office.approvals import doors
from office.approvals.acts import GraveAct, register
from office.models import User
from office.views import acting_user
from settlement.admin import lookups
from settlement.admin.amounts import amount_column, with_kind_of_asset
from settlement.models import Holding, LedgerEntry, Posting
from settlement.services import deposits
from trading.admin.funds import TransferForm, await_booking, note_reason
from trading.models import Transfer


@admin.register(Holding)
class HoldingAdmin(ReadOnlyAdmin):
    list_display = ["member", "account", "asset", "held"]
    fields = list_display
    list_filter = ["member", "asset"]
    list_select_related = ["member"]
    search_fields = ["account__exact"]
    held = amount_column("amount", _("amount"))

    def get_queryset(self, request: HttpRequest) -> QuerySet[Holding]:
        return with_kind_of_asset(Holding.objects.all())


class BookingForm(TransferForm):
    direction = forms.TypedChoiceField(
        label=_("Kind"),
        choices=[
            (1, _("Deposit")),
            (-1, _("Withdrawal")),
            (0, _("Move from the member's own account to this one")),
        ],
        coerce=int,
    )


@transaction.atomic
def _book(
    *, direction: int, member: Member, amount: Decimal, reason: str, actor: User, **values: str
) -> LedgerEntry | Transfer:
    service = deposits.book if direction else deposits.move_to_client
    booked = service(member=member.code, amount=amount * (direction or 1), actor=actor, **values)
    note_reason(booked, reason, actor)
    return booked


BOOK_IN_LEDGER = register(
    GraveAct(
        "book-in-ledger",
        _("Book a deposit or withdrawal"),
        _book,
        "settlement.add_ledgerentry",
        BookingForm,
        finish=await_booking,
    )
)


@admin.register(LedgerEntry)
class LedgerEntryAdmin(LargeListAdmin, CaseAdmin):
    list_display = ["id", "value_date", "kind", "ref", "lines"]
    list_filter = ["kind"]
    search_fields = ["=ref", "=postings__member__code", "=postings__asset"]
    date_hierarchy = "value_date"
    facts = ("kind", "ref", "value_date", "booked_at", "settles", "lines")

    def get_queryset(self, request: HttpRequest) -> QuerySet[LedgerEntry]:
        return LedgerEntry.objects.prefetch_related("postings")

    def found_by(self, term: str) -> Q:
        code, postings = term.upper(), Posting.objects.filter(entry=OuterRef("pk"))
        if Member.objects.filter(code=code).exists():
            return Q(Exists(postings.filter(member__code=code)))
        if lookups.is_asset(code):
            return Q(Exists(postings.filter(asset=code))) | Q(ref=code)  # as a split has
        return Q(ref__iexact=term)

    @admin.display(description=_("postings"))
    def lines(self, entry: LedgerEntry) -> str:
        return format_html_join("", "{}<br>", zip(entry.postings.all()))

    @admin.display(description=_("instruction"))
    def settles(self, entry: LedgerEntry) -> str:
        return link(entry.instruction)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("settlement.add_ledgerentry")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        def book(form: BookingForm) -> HttpResponse:
            booked = doors.gate(BOOK_IN_LEDGER, actor=acting_user(request), **form.cleaned_data)
            if isinstance(booked, doors.Waiting):
                return booked.page(request)
            messages.success(request, _("Booked: %s.") % booked)
            return redirect("admin:settlement_ledgerentry_changelist")

        title = str(BOOK_IN_LEDGER.title)
        return pages.form_page(
            request, book, title=title, form_class=BookingForm, intro=doors.intro()
        )
