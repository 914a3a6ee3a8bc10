"""Disclosures, whose publication depends on trading hours and may call for a halt."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from listings.models import DisclosureVersion
from listings.services import disclosures
from office import rules
from office.admin import pages
from office.admin.base import lateness, shown
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.forms import validate_year
from office.models import AuditEntry
from trading.services import market_facts

MAY_PUBLISH = "listings.change_disclosureversion"
VIEWS_SHOWN = 50


def _release(version: DisclosureVersion, **values: Any) -> None:
    disclosures.release(version, is_trading_hours=market_facts.is_trading_hours(), **values)


def _is_pending(version: DisclosureVersion) -> bool:
    return version.status in DisclosureVersion.PENDING


class ScheduleForm(pages.PageForm):
    at = forms.DateTimeField(label=_("Publish from"), validators=[validate_year])


@admin.register(DisclosureVersion)
class DisclosureAdmin(CaseAdmin):
    """The list shows no titles, so that only opening a disclosure, which is logged, reveals it."""

    list_display = ["receipt", "issuer", "submitted_at", lateness, "status", "published_at"]
    list_filter = ["status", "is_late", "disclosure__issuer"]
    list_select_related = ["disclosure__issuer"]
    case_template = "listings/admin_disclosure.html"
    facts = (
        "status",
        "issuer",
        "kind",
        "duty",
        "security",
        "event_on",
        "receipt",
        "submitted_at",
        "submitted_by",
        "is_late",
        "correction",
        "publish_at",
        "published_at",
        "return_reason",
    )
    receipt = shown("receipt", _("receipt"))
    issuer = shown("disclosure.issuer", _("issuer"))
    kind = shown("disclosure.kind_name", _("kind"))
    duty = shown("disclosure.duty", _("meets the duty"))
    security = shown("disclosure.security", _("security"))
    event_on = shown("disclosure.event_on", _("day of the event"))
    acts = {
        "publish": Act(
            _("Publish"),
            _release,
            MAY_PUBLISH,
            _is_pending,
            intro=_("What is published cannot be taken back."),
        ),
        "schedule": Act(_("Schedule"), _release, MAY_PUBLISH, _is_pending, ScheduleForm),
        "return": Act(
            _("Return to the issuer"), disclosures.send_back, MAY_PUBLISH, _is_pending, ReasonForm
        ),
    }

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        # A filter on the text would let someone probe it without leaving a trace.
        return lookup in ("status__exact", "is_late__exact", "disclosure__issuer__id__exact")

    def case_context(self, request: HttpRequest, record: DisclosureVersion) -> dict[str, Any]:
        disclosures.log_views([record], request.user, "page")
        rule, disclosure = rules.in_force().listing.publication, record.disclosure
        about = {"subject_type": self.opts.label_lower, "subject_id": str(record.pk)}
        return {
            "securities": [disclosure.security]
            if disclosure.security
            else disclosure.issuer.securities.not_delisted(rules.today()),
            "is_held": _is_pending(record)
            and rule.outside_trading_hours
            and market_facts.is_trading_hours(),
            "hold_article": rule.article,
            "views": AuditEntry.objects.filter(action="disclosure.viewed", **about).select_related(
                "actor"
            )[:VIEWS_SHOWN],
        }
