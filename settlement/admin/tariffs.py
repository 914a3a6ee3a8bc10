from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from office import rules
from office.admin import pages
from office.admin.base import admin_url, shown
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.forms import attempt, bind
from office.views import acting_user
from settlement.admin.tariff_forms import TariffForm
from settlement.models import Tariff
from settlement.services import tariffs


@admin.register(Tariff)
class TariffAdmin(CaseAdmin):
    list_display = ["effective_on", "basis", "state"]
    facts = ("state", "effective_on", "basis", "members", "issuers", "payment_days", "withdrawn_at")
    state = shown("state", _("state"))
    acts = {
        "withdraw": Act(
            _("Withdraw"),
            tariffs.withdraw,
            "settlement.withdraw_tariff",
            lambda tariff: tariff.is_coming,
            ReasonForm,
            _("Those who were told of the tariff get this reason."),
        )
    }

    @admin.display(description=_("members pay"))
    def members(self, tariff: Tariff) -> str:
        return format_html_join("", "{}<br>", zip(tariffs.members_terms(tariff)))

    @admin.display(description=_("issuers pay"))
    def issuers(self, tariff: Tariff) -> str:
        return format_html_join("", "{}<br>", zip(tariffs.issuers_terms(tariff)))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("settlement.add_tariff")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        def enter(form: TariffForm) -> HttpResponse:
            tariff = tariffs.enter(
                Tariff(**form.cleaned_data),
                form.commission_rates(),
                form.listing_rates(),
                actor=acting_user(request),
            )
            return redirect(admin_url(tariff))

        form = bind(TariffForm, request)
        return attempt(form, enter) or pages.page(
            request,
            "settlement/tariff_form.html",
            str(_("Enter a tariff")),
            form=form,
            currency=rules.in_force().currency,
        )
