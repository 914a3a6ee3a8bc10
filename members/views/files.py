from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from members.access import administrator_of, application_of, member_of
from members.models import MemberApplication, Paper
from members.services import admissions
from office.services import audit
from office.views import acting_user, download


@login_required
@require_safe
def paper(request: HttpRequest, pk: int) -> FileResponse:
    found = get_object_or_404(Paper, pk=pk)
    if not _may_read(request.user, found):
        raise Http404
    audit.record("paper.downloaded", found, actor=acting_user(request))
    return download(found.upload.read(), found.upload.name)


@login_required
@require_safe
def contract(request: HttpRequest, pk: int) -> FileResponse:
    application = get_object_or_404(MemberApplication, pk=pk)
    if not (application.has_contract and _may_see(request.user, application)):
        raise Http404
    return download(admissions.contract_pdf(application), f"contract-{application.code}.pdf")


def _may_read(user: Any, found: Paper) -> bool:
    if found.application:
        return _may_see(user, found.application)
    if found.statement:
        return user.has_perm("members.view_statement") or member_of(user) == found.statement.member
    assert found.broker is not None
    administrator = administrator_of(user)
    is_own = administrator is not None and administrator.member_id == found.broker.member_id
    return is_own or user.has_perm("members.change_broker")


def _may_see(user: Any, application: MemberApplication) -> bool:
    administrator = administrator_of(user)
    is_own_firms = administrator is not None and administrator.member == application.member
    return (
        user.has_perm("members.view_memberapplication")
        or application_of(user) == application
        or (is_own_firms and application.status == MemberApplication.Status.ADMITTED)
    )
