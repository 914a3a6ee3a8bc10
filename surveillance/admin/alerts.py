"""The alerts, and the page of each."""

from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from members.models import Account
from office import rules
from office.admin.cases import Act, CaseAdmin, ReasonForm
from surveillance import evidence
from surveillance.admin import book
from surveillance.admin.cases import DETACH, OPEN_A_CASE, case_of
from surveillance.models import Alert, Watch
from surveillance.services import alerts
from trading.models import EngineStatus


@admin.register(Alert)
class AlertAdmin(CaseAdmin):
    list_display = ["alert", "began", "sentence", "status"]
    list_filter = ["status", "kind"]
    search_fields = ["security__symbol", "members__code", "sentence"]
    date_hierarchy = "day"
    list_before_template = "surveillance/watch.html"
    case_template = "surveillance/alert.html"
    facts = (
        *("sentence", "status", "rule", "security", "owners", "period", "raised_at", "records"),
        *("its_case", "dismissed_by", "dismissed_at", "dismissal_reason"),
    )

    its_case = staticmethod(case_of)

    acts = {
        "case": OPEN_A_CASE,
        "detach": DETACH,
        "dismiss": Act(
            _("Dismiss"),
            alerts.dismiss,
            "surveillance.change_alert",
            lambda alert: alert.status == Alert.Status.OPEN,
            ReasonForm,
            _("It opens again if the episode doubles, or goes on on a later day."),
        ),
    }

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.book_view)
        own = path("<str:object_id>/book/", view, name="surveillance_alert_book")
        return [own, *super().get_urls()]

    def book_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        return book.page(request, self._record(request, object_id))

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        watch = Watch.objects.first() or Watch()
        head = EngineStatus.objects.values_list("head_sequence", flat=True).first() or 0
        context = {"watch": watch, "unread": max(head - watch.sequence, 0)}
        return super().changelist_view(request, extra_context=context)

    def case_context(self, request: HttpRequest, record: Alert) -> dict[str, Any]:
        tellings = found.tellings if (found := record.found) else ()
        book_url = self._url("book", record.pk)
        return {**evidence.of(record), "tellings": tellings, "book_url": book_url}

    @admin.display(description=_("alert"), ordering="id")
    def alert(self, alert: Alert) -> str:
        return str(alert)

    @admin.display(description=_("day"), ordering="day")
    def began(self, alert: Alert) -> str:
        return format_html('<span class="whitespace-nowrap">{}</span>', alert.day.isoformat())

    @admin.display(description=_("accounts"))
    def owners(self, alert: Alert) -> str:
        accounts: QuerySet[Account] = Account.objects.filter(
            Q(member__in=[member for member, _number in alert.accounts]),
            Q(number__in=[number for _member, number in alert.accounts]),
        )
        return "\n".join(
            f"{evidence.owner(each.member_id, each.number)}: {each.holder}"
            for each in accounts
            if [each.member_id, each.number] in alert.accounts
        )

    @admin.display(description=_("time"))
    def period(self, alert: Alert) -> str:
        ends = (rules.local(at) for at in (alert.started_at, alert.ended_at))
        return " – ".join(f"{at:%Y-%m-%d %H:%M:%S}" for at in ends)

    @admin.display(description=_("journal records"))
    def records(self, alert: Alert) -> str:
        return f"{alert.first_sequence} – {alert.last_sequence}"
