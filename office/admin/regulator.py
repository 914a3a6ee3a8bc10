"""The log of notices to the regulator."""

from django import forms
from django.contrib import admin
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from office import clock, rules
from office.admin import pages
from office.admin.base import shown, state_filter
from office.admin.cases import Act
from office.admin.casework import PartyCaseAdmin
from office.forms import validate_year
from office.models import RegulatorNotice
from office.services import regulator


class HandoverForm(pages.PageForm):
    how = forms.CharField(
        label=_("How, and to whom"), max_length=300, help_text=_("Such as by telephone or letter.")
    )
    at = forms.DateTimeField(label=_("When"), validators=[validate_year])


@admin.register(RegulatorNotice)
class RegulatorNoticeAdmin(PartyCaseAdmin):
    list_display = ["title", "rule", "owed_at", "state", "sent"]
    list_select_related = ["email"]
    list_filter = [
        state_filter(_("state"), {"owed": (_("Owed"), lambda rows: rows.owed())}),
        "owed_at",
    ]
    search_fields = ["title", "text", "rule"]
    facts = (
        *("state", "text", "rule", "owed_at", "due_at", "sent", "by_email"),
        *("handed_over_how", "handed_over_by", "matter"),
    )
    state = shown("state", _("state"))
    acts = {
        "hand-over": Act(
            _("Record it as sent"),
            regulator.record_handover,
            "office.change_regulatornotice",
            lambda notice: notice.sent_at is None,
            HandoverForm,
            _("For a notice that reached the regulator by another way than our email."),
            lambda _notice: {"at": f"{rules.local(clock.now()):%Y-%m-%dT%H:%M}"},
        ),
        "email": Act(
            _("Send by email"),
            regulator.send_by_email,
            "office.change_regulatornotice",
            lambda notice: notice.sent_at is None,
            intro=_("It goes to the address that is set for the regulator now."),
        ),
    }

    @admin.display(description=_("sent"))
    def sent(self, notice: RegulatorNotice) -> str:
        at = notice.sent_at
        return date_format(timezone.localtime(at), "DATETIME_FORMAT") if at else ""

    @admin.display(description=_("email"))
    def by_email(self, notice: RegulatorNotice) -> str:
        if notice.email is None:
            return str(_("None: no address was set for the regulator."))
        return f"{notice.email.to}\n{notice.email.error}".strip()
