from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from members import forms
from members.access import acting_member
from members.models import Member
from members.services import accounts
from members.views.base import for_
from office import portal
from office.forms import bind
from office.views import acting_user, page_of

PAGE_SIZE = 50


@require_safe
@for_(acting_member)
def index(request: HttpRequest, member: Member) -> HttpResponse:
    words = request.GET.get("q", "").strip()
    found = member.accounts.filter(Q(number__icontains=words) | Q(holder__icontains=words))
    context = {"page": page_of(request, found, PAGE_SIZE), "words": words}
    return render(request, "members/accounts.html", context)


@for_(acting_member)
def new(request: HttpRequest, member: Member) -> HttpResponse:
    def save(form: forms.AccountForm) -> HttpResponse:
        accounts.open_account(member, actor=acting_user(request), **form.cleaned_data)
        return redirect("member-accounts")

    form = bind(forms.AccountForm, request)
    return portal.form_page(request, form, save, title=_("A new account"), button=_("Open it"))


@for_(acting_member)
def edit(request: HttpRequest, member: Member, pk: int) -> HttpResponse:
    account = get_object_or_404(member.accounts, pk=pk)

    def save(form: forms.AccountForm) -> HttpResponse:
        accounts.change(account, actor=acting_user(request), **form.cleaned_data)
        return redirect("member-accounts")

    form = bind(forms.AccountForm, request, account=account)
    return portal.form_page(request, form, save, title=str(account), button=_("Save"))
