"""The alerts, and the page of each."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from office.admin.cases import Act, CaseAdmin, ReasonForm
from surveillance.admin.cases import OPEN_A_CASE
from surveillance.models import Alert
from surveillance.services import alerts


@admin.register(Alert)
class AlertAdmin(CaseAdmin):
    list_display = ["__str__", "day", "sentence", "status"]
    list_filter = ["status", "kind"]
    facts = ("sentence", "rule", "status", "dismissed_by", "dismissal_reason")

    acts = {
        "case": OPEN_A_CASE,
        "dismiss": Act(
            _("Dismiss"),
            alerts.dismiss,
            "surveillance.change_alert",
            lambda alert: alert.status == Alert.Status.OPEN,
            ReasonForm,
            _("It opens again if the episode goes on."),
        ),
    }
