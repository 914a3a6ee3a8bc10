"""Issuers' duties, and the page on which staff sanction an issuer."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from listings.models import Duty, Issuer, Security
from listings.services import duties, sanctions
from office import clock, rules
from office.admin import casework
from office.admin.base import shown, state_filter
from office.admin.cases import Act, CaseAdmin, Opening, ReasonForm, ReasonsForm
from office.approvals.doors import grave, grave_opening
from office.forms import day_field
from office.models import Sanction, User

OPEN = Q(deadline__met_at=None, deadline__dropped_at=None)


class SanctionForm(ReasonsForm):
    kind = forms.ChoiceField(
        label=_("Sanction"),
        choices=lambda: [
            (name, f"{each.name} ({each.article})")
            for name, each in rules.in_force().listing.sanctions.items()
        ],
    )
    security = forms.ModelChoiceField(
        Security.objects.exclude(issuer=None),
        label=_("Security"),
        required=False,
        empty_label=_("All of the issuer's"),
    )
    ends_on = day_field(
        _("Ends at the start of"),
        required=False,
        help_text=_("Empty: when it is lifted, or as late as the rulebook allows."),
    )
    field_order = ["issuer", "kind", "security", "ends_on"]


class IssuerSanctionForm(SanctionForm):
    issuer = forms.ModelChoiceField(Issuer.objects.all(), label=_("Issuer"))


def _sanction_for(duty: Duty, *, actor: User, **values: Any) -> Sanction:
    return sanctions.impose(duty.issuer, matter=duty, actor=actor, **values)


@admin.register(Duty)
class DutyAdmin(CaseAdmin):
    list_display = ["__str__", "issuer", "due", "state"]
    list_filter = [
        state_filter(
            _("state"),
            {
                "late": (
                    _("Late"),
                    lambda rows: rows.filter(OPEN, deadline__due_at__lt=clock.now()),
                ),
                "open": (_("Open"), lambda rows: rows.filter(OPEN)),
            },
        ),
        "issuer",
    ]
    list_select_related = ["issuer", "deadline"]
    facts = ("issuer", "period_end", "due", "rule", "state", "reminded", "sanctions")
    due = shown("deadline.due_at", _("due"))
    rule = shown("deadline.rule", _("rule"))
    state = shown("deadline.state", _("state"))
    reminded = shown("deadline.reminded_at", _("reminded"))
    acts = {
        "sanction": grave(
            "sanction-late-filer",
            Duty,
            Act(
                _("Impose a sanction"),
                _sanction_for,
                "office.add_sanction",
                lambda duty: duty.deadline.is_late and rules.in_force().listing.sanctions,
                SanctionForm,
                initial=lambda duty: {"reasons": _("Not received in time: %s.") % duty},
            ),
            facts=lambda duty: [(_("issuer"), duty.issuer), (_("state"), duty.deadline.state)],
        ),
        "excuse": Act(
            _("Excuse"),
            duties.excuse,
            "listings.change_duty",
            lambda duty: duty.deadline.is_open,
            ReasonForm,
            _("For a report that this issuer is not bound to make."),
        ),
    }

    @admin.display(description=_("sanctions"))
    def sanctions(self, duty: Duty) -> str:
        about = {
            "decision__matter_type": self.opts.label_lower,
            "decision__matter_id": str(duty.pk),
        }
        return "\n".join(str(each) for each in Sanction.objects.filter(**about))


admin.site.unregister(Sanction)


@admin.register(Sanction)
class IssuerSanctionAdmin(casework.SanctionAdmin):
    opening = grave_opening(
        "sanction-issuer",
        "office.add_sanction",
        Opening(_("Sanction an issuer"), sanctions.impose, IssuerSanctionForm),
    )
