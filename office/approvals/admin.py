from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from office import rules
from office.admin import pages
from office.admin.base import link
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.approvals import services
from office.approvals.models import ApprovalRequest
from office.forms import text_field

VIEW = "approvals.view_approvalrequest"


class CommentForm(pages.PageForm):
    comment = text_field(_("Comment"), required=False)


class MineFilter(admin.SimpleListFilter):
    title = _("work")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("to_decide", _("For me to decide")), ("mine", _("My own"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        if self.value() == "to_decide":
            return queryset.to_decide_by(request.user)
        return queryset.filter(requested_by=request.user) if self.value() == "mine" else queryset


def _waits(record: ApprovalRequest) -> bool:
    return record.is_waiting


@admin.register(ApprovalRequest)
class ApprovalRequestAdmin(CaseAdmin):
    list_display = ["title", "id", "requested_by", "requested_at", "status", "decided_by"]
    list_filter = [MineFilter, "status"]
    list_select_related = ["requested_by", "decided_by"]
    search_fields = ["title", "reason"]
    case_template = "approvals/request.html"
    facts = (
        *("status", "engine_refusal", "requested_by", "requested_at", "waits_until", "waits_for"),
        *("decided_by", "decided_at", "comment", "its_subject", "its_result"),
    )
    acts = {
        "approve": Act(
            _("Approve"),
            services.approve,
            VIEW,
            _waits,
            CommentForm,
            _("It is checked again, and carried out at once."),
        ),
        "reject": Act(_("Reject"), services.reject, VIEW, _waits, ReasonForm),
        "withdraw": Act(_("Withdraw"), services.withdraw, VIEW, _waits),
    }

    def may(self, request: HttpRequest, act: Act, record: ApprovalRequest) -> bool:
        is_own = record.requested_by == request.user
        if act is self.acts["withdraw"]:
            return is_own
        return not is_own and request.user.has_perm(record.permission)

    @admin.display(description=_("expires"))
    def waits_until(self, record: ApprovalRequest) -> str:
        return f"{rules.local(record.expires_at):%Y-%m-%d %H:%M}" if record.is_waiting else ""

    @admin.display(description=_("who can approve"))
    def waits_for(self, record: ApprovalRequest) -> object:
        if not record.is_waiting:
            return ""
        names = ", ".join(map(str, services.approvers(record)))
        return names or _("Nobody else holds this right. Ask the administrator.")

    @admin.display(description=_("but the engine refused it"))
    def engine_refusal(self, record: ApprovalRequest) -> object:
        return record.refusal

    @admin.display(description=_("concerns"))
    def its_subject(self, record: ApprovalRequest) -> str:
        return link(record.subject)

    @admin.display(description=_("result"))
    def its_result(self, record: ApprovalRequest) -> str:
        return link(record.result)
