from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from members.admin import forms
from members.forms import FIRM_FIELDS
from members.models import MemberApplication
from members.services import admissions, applications
from office.admin import pages
from office.admin.base import admin_url, link, shown
from office.admin.cases import Act, CaseAdmin, ReasonsForm
from office.portal import SignatureForm
from office.services import deadlines, sign_in
from office.views import acting_user

_CHANGE = "members.change_memberapplication"


class PaperSignatureForm(pages.PageForm, SignatureForm):
    pass


@admin.register(MemberApplication)
class MemberApplicationAdmin(CaseAdmin):
    list_display = ["name", "status", "submitted_at", "code"]
    list_filter = ["status"]
    search_fields = ["name", "registration_number"]
    case_template = "members/admin_application.html"
    facts = (
        *("status", *FIRM_FIELDS[1:], "contact_name", "user", "rights", "its_markets"),
        *("special_purpose", "submitted_at", "missing", "its_decision", "code", "signed_by"),
        *("signed_at", "contract", "its_member"),
    )
    its_markets = shown("market_names", _("markets"))
    acts = {
        "approve": Act(
            _("Approve"),
            admissions.approve,
            _CHANGE,
            lambda each: each.status == "submitted",
            forms.ApprovalForm,
            _("The decision takes effect when both sides have signed the contract."),
            lambda each: {
                "code": each.member.code if each.member else "",
                "rights": each.rights,
                "markets": each.markets,
            },
        ),
        "admit": Act(
            _("Sign and admit"),
            admissions.admit,
            _CHANGE,
            lambda each: each.status == "signed",
            forms.AdmissionForm,
            _("The firm becomes a member today, with its contact as the administrator."),
        ),
        "sign": Act(
            _("Record the applicant's signature"),
            applications.sign_contract,
            _CHANGE,
            lambda each: each.status == "approved",
            PaperSignatureForm,
            _("For a contract that was signed on paper."),
        ),
        "more": Act(
            _("Ask for more"),
            admissions.ask_for_more,
            _CHANGE,
            lambda each: each.status == "submitted",
            forms.MoreForm,
        ),
        "reject": Act(
            _("Reject"),
            admissions.reject,
            _CHANGE,
            lambda each: each.status in MemberApplication.UNDER_WAY,
            ReasonsForm,
        ),
    }

    @admin.display(description=_("decision"))
    def its_decision(self, application: MemberApplication) -> str:
        return link(application.decision)

    @admin.display(description=_("member"))
    def its_member(self, application: MemberApplication) -> str:
        return link(application.member)

    @admin.display(description=_("contract"))
    def contract(self, application: MemberApplication) -> str:
        if not application.has_contract:
            return ""
        url = reverse("member-contract", args=[application.pk])
        return format_html('<a class="x-link" href="{}">PDF</a>', url)

    def case_context(self, request: HttpRequest, record: MemberApplication) -> dict[str, Any]:
        return {"checklist": applications.checklist(record), "deadlines": deadlines.of(record)}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("members.add_memberapplication")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        @transaction.atomic
        def start(form: forms.ApplicantForm) -> HttpResponse:
            actor = acting_user(request)
            application, password = admissions.open_application(actor=actor, **form.cleaned_data)
            sign_in.invite(application.user, site=request.build_absolute_uri("/"), actor=actor)
            title = _("First password of %s, should the invitation not arrive") % application.user
            return pages.secret_page(request, title, password, admin_url(application))

        return pages.form_page(
            request,
            start,
            title=str(_("Invite a firm to apply")),
            form_class=forms.ApplicantForm,
            intro=str(_("It gets a login, with which it fills in and submits its application.")),
        )
