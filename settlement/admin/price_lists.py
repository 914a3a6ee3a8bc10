from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from office import rules
from office.admin import pages
from office.admin.base import state_filter
from office.admin.cases import Act, CaseAdmin
from settlement.documents import price_list_tables as tables
from settlement.models import PriceList
from settlement.services import official, price_lists


class CorrectionForm(pages.PageForm):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=500,
        widget=forms.Textarea,
        help_text=_("The error in calculation or in print. It is published."),
    )
    symbol = forms.CharField(
        label=_("Security"),
        required=False,
        max_length=16,
        help_text=_("Its symbol, only if that day's quantity issued or segment was wrong."),
    )
    quantity_issued = forms.IntegerField(
        label=_("Its right quantity issued"), required=False, min_value=1, max_value=10**14
    )
    segment = forms.ChoiceField(
        label=_("Its right segment"),
        required=False,
        choices=lambda: [
            ("", _("Unchanged")),
            *((name, each.name) for name, each in rules.in_force().listing.segments.items()),
        ],
    )

    def clean_symbol(self) -> str:
        return str(self.cleaned_data["symbol"]).upper()


@admin.register(PriceList)
class PriceListAdmin(CaseAdmin):
    list_display = ["day", "version", "state", "issued_at", "regulator"]
    list_filter = [
        state_filter(
            _("state"), {"waiting": (_("Waiting for sign-off"), lambda rows: rows.waiting())}
        )
    ]
    facts = ("state", "signed", "official_from", "issued_at", "reason", "regulator", "page")
    case_template = "settlement/price_list.html"
    acts = {
        "sign": Act(
            _("Sign off"),
            price_lists.sign,
            "settlement.sign_pricelist",
            lambda price_list: price_list.is_current and not price_list.is_signed,
            intro=_("This version becomes the official record. A signature cannot be taken back."),
        ),
        "correct": Act(
            _("Correct"),
            price_lists.correct,
            "settlement.sign_pricelist",
            lambda price_list: price_list.is_current,
            CorrectionForm,
            _(
                "This issues a new version, which needs its own sign-off. Names and ISINs are read "
                "from the register, so mend them there first. Once the day is official, the "
                "regulator and the public are told."
            ),
        ),
    }

    def get_queryset(self, request: HttpRequest) -> QuerySet[PriceList]:
        later = PriceList.objects.filter(day=OuterRef("day"), version__gt=OuterRef("version"))
        found = PriceList.objects.select_related("day", "signature").defer("content")
        return found.annotate(is_replaced=Exists(later))

    def case_context(self, request: HttpRequest, record: PriceList) -> dict[str, Any]:
        lines = tables.in_segment_order(record.bulletin, rules.in_force(record.day_id))
        return {"files": record.files(), "tables": tables.shown(record.bulletin, lines)}

    @admin.display(description=_("state"))
    def state(self, price_list: Any) -> Any:
        if price_list.is_replaced:
            return _("Signed, then corrected") if price_list.is_signed else _("Replaced")
        return _("Signed") if price_list.is_signed else _("Waiting for sign-off")

    @admin.display(description=_("regulator"))
    def regulator(self, price_list: PriceList) -> Any:
        if price_list.regulator_told:
            return _("Told by email")
        official_at = official.official_at(price_list.day)
        is_due = price_list.version > 1 and official_at and price_list.issued_at >= official_at
        return _("Not emailed: no address was set") if is_due else ""

    @admin.display(description=_("signed"))
    def signed(self, price_list: PriceList) -> str:
        if not price_list.is_signed:
            return ""
        signature = price_list.signature
        return f"{signature.signed_by}, {timezone.localtime(signature.signed_at):%Y-%m-%d %H:%M}"

    @admin.display(description=_("the day is official from"))
    def official_from(self, price_list: PriceList) -> str:
        return f"{timezone.localtime(official.official_at(price_list.day)):%Y-%m-%d %H:%M}"

    @admin.display(description=_("public page"))
    def page(self, price_list: PriceList) -> str:
        url = (
            f"{reverse('public-price-list', args=[price_list.day_id])}?version={price_list.version}"
        )
        return format_html('<a class="x-link" href="{0}">{0}</a>', url)
