from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from office.admin import pages
from office.admin.base import shown, state_filter
from office.admin.cases import Act, CaseAdmin
from office.forms import validate_year
from office.services import deadlines
from settlement.models import Certificate
from settlement.services import certificate_delivery as delivery
from trading.models import TradingDay

DELIVER = "settlement.deliver_certificate"


class HandOverForm(pages.PageForm):
    recipient = forms.CharField(label=_("Signed for by"), max_length=200)
    at = forms.DateTimeField(
        label=_("Time"), required=False, validators=[validate_year], help_text=_("Empty: now.")
    )


@admin.register(Certificate)
class CertificateAdmin(CaseAdmin):
    list_display = ["day", "member", "version", "is_current", "state", "delivered"]
    list_filter = [
        state_filter(
            _("delivery"),
            {
                "undelivered": (_("Not delivered"), lambda rows: rows.undelivered()),
                "late": (_("Late"), lambda rows: rows.filter(pk__in=delivery.late())),
            },
        ),
        "is_current",
    ]
    date_hierarchy = "day"
    search_fields = ["name"]
    case_template = "settlement/admin_certificate.html"
    facts = ("member", "day", "version", "is_current", "issued_at", "code", "state", "sha256")
    member = shown("member_code", _("member"))
    code = shown("check_code", _("check code"))
    state = shown("delivery_state", _("delivery"))
    acts = {
        "resend": Act(
            _("Send by email"),
            delivery.resend,
            DELIVER,
            lambda certificate: certificate.is_current,
            intro=_("It goes to the member's present address."),
        ),
        "hand-over": Act(
            _("Record a hand-over on paper"),
            delivery.hand_over,
            DELIVER,
            lambda certificate: certificate.is_current,
            HandOverForm,
            _("Print two copies. The member's representative signs, and the exchange keeps one."),
        ),
    }

    def get_queryset(self, request: HttpRequest) -> QuerySet[Certificate]:
        certificates: QuerySet[Certificate] = Certificate.objects.with_records()
        return certificates

    @admin.display(description=_("delivered"))
    def delivered(self, certificate: Certificate) -> Any:
        first = certificate.first_delivery
        return first and first.done_at

    def case_context(self, request: HttpRequest, record: Certificate) -> dict[str, Any]:
        deadline = deadlines.find(TradingDay(date=record.day), delivery.STEP)
        return {
            "certificate": record,
            "downloads": delivery.downloads([record])[record.pk],
            "deadlines": [deadline] if deadline else [],
        }
