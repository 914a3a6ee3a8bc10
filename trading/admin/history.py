from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from unfold.decorators import action

from listings.models import Security
from office.admin import pages
from office.admin.base import ReadOnlyAdmin
from office.admin.cases import ReasonForm
from office.views import acting_user
from trading.models import PastPrice
from trading.services import price_history


class RemovalForm(ReasonForm):
    security = forms.ModelChoiceField(Security.objects.all(), label=_("Security"))
    field_order = ["security"]


@admin.register(PastPrice)
class PastPriceAdmin(ReadOnlyAdmin):
    list_display = ["security", "day", "session", "high", "low", "close", "average", "volume"]
    list_filter = ["security"]
    list_select_related = ["security"]
    actions_list = ["remove_history"]

    def has_remove_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("office.import_price_history")

    @action(description=_("Remove a security's imported prices"), permissions=["remove"])
    def remove_history(self, request: HttpRequest) -> HttpResponse:
        def act(form: RemovalForm) -> HttpResponse:
            count = price_history.remove(**form.cleaned_data, actor=acting_user(request))
            messages.success(request, _("Rows removed: %d.") % count)
            return redirect("admin:trading_pastprice_changelist")

        return pages.form_page(
            request,
            act,
            title=str(_("Remove a security's imported prices")),
            form_class=RemovalForm,
            intro=str(_("For a file that went to the wrong security. Days traded here stay.")),
        )
