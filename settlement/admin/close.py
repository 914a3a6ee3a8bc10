from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.decorators import action

from office.admin import pages
from office.admin.base import ReadOnlyAdmin
from office.admin.large_lists import LargeListAdmin
from office.views import acting_user
from rulebook.refusal import Refusal
from settlement.admin import lookups
from settlement.models import Obligation
from settlement.services import close_requests
from trading.models import TradingDay


@admin.register(Obligation)
class ObligationAdmin(LargeListAdmin):
    list_display = ["day", "settlement_date", "member", "asset", "net"]
    list_filter = ["member", ("asset", lookups.AssetFilter)]
    list_select_related = ["day", "member"]
    date_hierarchy = "settlement_date"


@admin.register(TradingDay)
class TradingDayAdmin(ReadOnlyAdmin):
    list_display = ["date", "closes_at", "closed_at", "revision", "documents"]
    fields = list_display
    actions_detail = ["close_again"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[TradingDay]:
        return TradingDay.objects.select_related("close")

    @admin.display(description=gettext_lazy("documents"))
    def documents(self, day: TradingDay) -> str:
        close = getattr(day, "close", None)
        if close is None or close.revision != day.revision:
            return _("Being made") if day.closed_at else ""
        url = f"{reverse('admin:office_document_changelist')}?day={day}"
        return format_html('<a class="x-link" href="{}">{}</a>', url, _("Issued"))

    def has_issue_permission(self, request: HttpRequest, object_id: object = None) -> bool:
        return request.user.has_perm("trading.issue_documents")

    @action(description=gettext_lazy("Run the close again"), permissions=["issue"])
    def close_again(self, request: HttpRequest, object_id: str) -> HttpResponse:
        day = self.get_object(request, object_id)
        if day is None:
            raise Http404

        def act(_form: pages.PageForm) -> HttpResponse:
            try:
                close_requests.close_again(day, actor=acting_user(request))
                messages.success(request, _("The close is queued."))
            except Refusal as refusal:
                messages.error(request, refusal.message)
            return redirect("admin:trading_tradingday_changelist")

        intro = _(
            "Only a document whose content differs, as by a corrected name, gets a new version."
        )
        return pages.form_page(
            request, act, title=_("Run the close of %s again") % day, intro=intro
        )
