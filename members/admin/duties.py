from django.contrib import admin
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from members.admin.forms import SuspensionForm
from members.models import Concern, Guarantee, Member, Statement
from members.services import concerns, guarantees, statements
from office import rules
from office.admin.base import link, shown, state_filter
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.approvals.doors import grave
from office.models import Deadline


class MembersCaseAdmin(CaseAdmin):
    search_fields = ["member__code", "member__name"]

    @admin.display(description=_("member"))
    def its_member(self, record: Concern | Guarantee | Statement) -> str:
        return link(record.member)


@admin.register(Concern)
class ConcernAdmin(MembersCaseAdmin):
    list_display = ["title", "member", "raised_at", "outcome"]
    list_select_related = ["member"]
    list_filter = [
        state_filter(_("state"), {"open": (_("Open"), lambda rows: rows.filter(closed_at=None))}),
        "member",
    ]
    facts = ("its_member", "title", "rule", "its_deadline", "raised_at", "closed_at", "outcome")
    acts = {
        "dismiss": Act(
            _("Close with no measure"),
            concerns.dismiss,
            "members.change_concern",
            lambda concern: concern.closed_at is None,
            ReasonForm,
            _("It closes by itself when its cause is removed."),
        ),
        "suspend": grave(
            "suspend-for-concern",
            Concern,
            Act(
                _("Suspend the member"),
                concerns.suspend_for,
                "members.change_member",
                lambda concern: (
                    not concern.closed_at and concern.member.status != Member.Status.ENDED
                ),
                SuspensionForm,
                _("Its orders are halted, and its access and API tokens end, at once."),
                lambda concern: {"reasons": f"{concern.title} ({concern.rule})"},
            ),
            facts=lambda concern: [(_("member"), concern.member)],
        ),
    }

    @admin.display(description=_("deadline"))
    def its_deadline(self, concern: Concern) -> str:
        return link(concern.deadline)


@admin.register(Guarantee)
class GuaranteeAdmin(MembersCaseAdmin):
    list_display = ["__str__", "amount", "drawn", "currency", "expires_on", "released_on"]
    list_filter = ["member"]
    facts = (
        *("its_member", "bank", "number", "amount", "drawn", "currency", "expires_on"),
        "released_on",
    )
    acts = {
        "release": Act(
            _("Release"),
            guarantees.release,
            "members.change_guarantee",
            lambda guarantee: guarantee.released_on is None,
            ReasonForm,
            _("It goes back to the bank, and can no longer be drawn on."),
        )
    }


@admin.register(Statement)
class StatementAdmin(MembersCaseAdmin):
    list_display = ["title", "member", "due", "state"]
    list_select_related = ["member", "deadline"]
    list_filter = [
        state_filter(
            _("state"),
            {"late": (_("Late"), lambda rows: rows.filter(deadline__in=Deadline.objects.late()))},
        ),
        "member",
    ]
    facts = ("its_member", "period_end", "due", "rule", "state", "files")
    rule = shown("deadline.rule", _("rule"))
    state = shown("deadline.state", _("state"))
    acts = {
        "excuse": Act(
            _("Excuse"),
            statements.excuse,
            "members.change_statement",
            lambda statement: statement.deadline.is_open,
            ReasonForm,
        )
    }

    @admin.display(description=_("due"))
    def due(self, statement: Statement) -> str:
        assert statement.deadline is not None
        return str(rules.local(statement.deadline.due_at).date())

    @admin.display(description=_("files"))
    def files(self, statement: Statement) -> str:
        rows = [
            (
                each.get_absolute_url(),
                each,
                f"{rules.local(each.upload.uploaded_at):%Y-%m-%d %H:%M}",
            )
            for each in statement.papers.select_related("upload")
        ]
        return format_html_join("\n", '<a class="x-link" href="{}">{}</a>, {}', rows)
