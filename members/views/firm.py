"""The firm's own page: its standing, what it owes the exchange, and decisions about it."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from members import forms
from members.access import acting_member, may_appeal
from members.models import Member
from members.services import statements
from members.views.base import for_
from office import audiences, portal
from office.forms import bind
from office.models import Deadline, Decision
from office.views import acting_user

LATEST = 20


@require_safe
@for_(acting_member)
def home(request: HttpRequest, member: Member) -> HttpResponse:
    audience = member.party.audience
    owed = Deadline.objects.open().filter(audience=audience, owed_by=Deadline.OwedBy.PARTY)
    context = {
        "member": member,
        "deadlines": owed[: owed.late().count() + LATEST],
        "decisions": Decision.objects.visible_to(request.user).filter(audience=audience)[:LATEST],
        "guarantees": member.guarantees.filter(released_on=None),
        "statements": member.statements.select_related("deadline").prefetch_related(
            "papers__upload"
        )[:LATEST],
    }
    return render(request, "members/home.html", context)


@for_(acting_member)
def send_statement(request: HttpRequest, member: Member, pk: int) -> HttpResponse:
    statement = get_object_or_404(member.statements, pk=pk)

    def send(form: forms.FileForm) -> HttpResponse:
        statements.send(statement, actor=acting_user(request), **form.cleaned_data)
        messages.success(request, _("Received: %s") % statement)
        return redirect("member-home")

    intro = _("Only the exchange reads it. A second file is kept beside the first.")
    form = bind(forms.FileForm, request)
    return portal.form_page(request, form, send, title=statement.title, intro=intro)


@never_cache
@login_required
def decision(request: HttpRequest, pk: int) -> HttpResponse:
    own = [each for each in audiences.of(request.user) if not each.startswith("issuer:")]
    found = get_object_or_404(Decision.objects.exclude(delivered_on=None), audience__in=own, pk=pk)
    return portal.decision_page(request, found, may_appeal=may_appeal(request.user, found))
