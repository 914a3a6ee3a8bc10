"""The administrator's pages: the firm's users, their tokens, and its sponsored clients."""

from django import forms as django_forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from knox.models import AuthToken

from members import forms
from members.access import acting_administrator, managed_by
from members.models import Broker
from members.services import people
from members.views.base import for_
from office import portal, rules
from office.forms import attempt, bind
from office.services import sign_in, users
from office.views import page_of

PAGE_SIZE = 50


@require_safe
@for_(acting_administrator)
def index(request: HttpRequest, administrator: Broker) -> HttpResponse:
    found = administrator.member.brokers.select_related("user", "account")
    page, today = page_of(request, found, PAGE_SIZE), rules.today()
    context = {
        "page": page,
        "rows": [(person, person.expired(today)) for person in page],
        "may_sponsor": rules.in_force().membership.sponsored_clients is not None,
    }
    return render(request, "members/people.html", context)


@for_(acting_administrator)
def new(request: HttpRequest, administrator: Broker, group: str) -> HttpResponse:
    if group == "client" and rules.in_force().membership.sponsored_clients is None:
        raise Http404

    def add(form: forms.NewPersonForm) -> HttpResponse:
        site = request.build_absolute_uri("/")
        return _invited(request, people.add_and_invite(administrator, form.cleaned_data, site=site))

    title, intro = {
        "broker": (_("Apply for a broker or dealer"), _("The exchange decides on the admission.")),
        "client": (_("Add a sponsored client"), _("It enters its own orders, in your name.")),
        "office": (
            _("Add an office user"),
            _("Office users see the firm's records, and do not trade."),
        ),
    }[group]
    form = bind(forms.NewPersonForm, request, member=administrator.member, group=group)
    return portal.form_page(request, form, add, title=title, intro=intro)


@for_(acting_administrator)
def detail(request: HttpRequest, administrator: Broker, pk: int) -> HttpResponse:
    person = _person(administrator, pk)

    def save(form: forms.PersonForm) -> HttpResponse:
        people.change(person, actor=administrator.user, **form.cleaned_data)
        messages.success(request, _("Saved."))
        return redirect(request.path)

    form = bind(forms.PersonForm, request, person=person)
    context = {
        "person": person,
        "form": form,
        "is_with_member": person.status in Broker.WITH_THE_MEMBER,
        "checklist": people.checklist(person),
        "tokens": AuthToken.objects.filter(user=person.user)
        .select_related("terms")
        .order_by("created"),
    }
    return attempt(form, save) or render(request, "members/person.html", context)


@for_(acting_administrator)
def invite(request: HttpRequest, administrator: Broker, pk: int) -> HttpResponse:
    person = _person(administrator, pk, status__in=Broker.WITH_THE_MEMBER)
    return portal.form_page(
        request,
        bind(django_forms.Form, request),
        lambda _form: _invite(request, administrator, person),
        title=_("Invite %s again") % person.name,
        intro=_("The email has a link for choosing a password."),
    )


@for_(acting_administrator)
def remove(request: HttpRequest, administrator: Broker, pk: int) -> HttpResponse:
    person = _person(administrator, pk)

    def act(_form: django_forms.Form) -> HttpResponse:
        people.remove(person, reason=_("By the member."), actor=administrator.user)
        return redirect("member-people")

    return portal.form_page(
        request,
        bind(django_forms.Form, request),
        act,
        title=_("%s leaves the firm") % person.name,
        intro=_("Access and tokens end for good. A sponsored client's open orders are cancelled."),
        button=_("Confirm"),
    )


@for_(acting_administrator)
def new_token(request: HttpRequest, administrator: Broker, pk: int) -> HttpResponse:
    person = _person(administrator, pk)

    def issue(form: forms.TokenForm) -> HttpResponse:
        token = people.issue_token(person, actor=administrator.user, **form.cleaned_data)
        return render(request, "members/token.html", {"person": person, "token": token})

    form = bind(forms.TokenForm, request)
    title = _("A new API token for %s") % person.name
    return portal.form_page(request, form, issue, title=title, button=_("Issue"))


@require_POST
@for_(acting_administrator)
def revoke_token(request: HttpRequest, administrator: Broker, pk: int) -> HttpResponse:
    person = _person(administrator, pk)
    for token in AuthToken.objects.filter(user=person.user):
        if token.token_key == request.POST.get("key"):
            users.revoke_token(token, actor=administrator.user)
            messages.success(request, _("The token is revoked."))
    return redirect("member-person", pk)


def _person(administrator: Broker, pk: int, **conditions: object) -> Broker:
    return get_object_or_404(managed_by(administrator), pk=pk, **conditions)


def _invite(request: HttpRequest, administrator: Broker, person: Broker) -> HttpResponse:
    sign_in.invite(person.user, site=request.build_absolute_uri("/"), actor=administrator.user)
    return _invited(request, person)


def _invited(request: HttpRequest, person: Broker) -> HttpResponse:
    messages.success(request, _("The invitation is on its way to %s.") % person.user.email)
    return redirect("member-person", person.pk)
