"""The portal's pages, for members and issuers alike."""

from django import forms as django_forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from office import portal
from office.forms import bind
from office.views import acting_user, for_, page_of
from office.webhooks import forms, owners, services
from office.webhooks.models import Delivery, Endpoint
from office.webhooks.owners import Keeper
from rulebook.refusal import Refusal


def _keeper(request: HttpRequest) -> Keeper:
    keeper = owners.of_firm(request.user)
    if keeper is None:
        raise PermissionDenied
    return keeper


@require_safe
@for_(_keeper)
def index(request: HttpRequest, keeper: Keeper) -> HttpResponse:
    page = page_of(request, Endpoint.objects.visible_to(request.user).select_related("user"))
    return render(request, "webhooks/index.html", {"page": page})


@for_(_keeper)
def new(request: HttpRequest, keeper: Keeper) -> HttpResponse:
    def add(form: forms.EndpointForm) -> HttpResponse:
        return _secret(request, *services.add(actor=acting_user(request), **form.cleaned_data))

    form = bind(forms.EndpointForm, request, has_trades=keeper.has_trades)
    intro = _("It is told only what your own login may read.")
    return portal.form_page(
        request, form, add, title=_("New webhook"), intro=intro, button=_("Add")
    )


@require_safe
@for_(_keeper)
def detail(request: HttpRequest, keeper: Keeper, pk: int) -> HttpResponse:
    endpoint = _endpoint(request, pk)
    context = {
        "endpoint": endpoint,
        "page": page_of(request, endpoint.deliveries.all()),
        "has_failed": endpoint.deliveries.filter(status=Delivery.Status.FAILED).exists(),
    }
    return render(request, "webhooks/endpoint.html", context)


@for_(_keeper)
def edit(request: HttpRequest, keeper: Keeper, pk: int) -> HttpResponse:
    endpoint = _endpoint(request, pk)

    def save(form: forms.EndpointForm) -> HttpResponse:
        services.change(endpoint, actor=acting_user(request), **form.cleaned_data)
        return redirect("portal-webhook", pk)

    initial = forms.values_of(endpoint)
    form = bind(forms.EndpointForm, request, has_trades=keeper.has_trades, initial=initial)
    return portal.form_page(request, form, save, title=endpoint.name, button=_("Save"))


@for_(_keeper)
def rotate(request: HttpRequest, keeper: Keeper, pk: int) -> HttpResponse:
    endpoint = _endpoint(request, pk)

    def act(form: forms.RotationForm) -> HttpResponse:
        secret = services.rotate_secret(endpoint, actor=acting_user(request), **form.cleaned_data)
        return _secret(request, endpoint, secret)

    form, title = bind(forms.RotationForm, request), _("A new secret for %s") % endpoint
    return portal.form_page(request, form, act, title=title, button=_("Confirm"))


@for_(_keeper)
def remove(request: HttpRequest, keeper: Keeper, pk: int) -> HttpResponse:
    endpoint = _endpoint(request, pk)

    def act(_form: django_forms.Form) -> HttpResponse:
        services.remove(endpoint, actor=acting_user(request))
        return redirect("portal-webhooks")

    return portal.form_page(
        request,
        bind(django_forms.Form, request),
        act,
        title=_("Remove %s") % endpoint,
        intro=_("Its log goes with it, and what waits is not sent."),
        button=_("Remove"),
    )


@require_POST
@for_(_keeper)
def press(request: HttpRequest, keeper: Keeper, pk: int) -> HttpResponse:
    """The buttons of an endpoint's page."""
    endpoint, actor = _endpoint(request, pk), acting_user(request)
    try:
        match request.POST.get("do", "").split():
            case ["on" | "off" as state]:
                services.change(endpoint, is_active=state == "on", actor=actor)
            case ["ping"]:
                services.ping(endpoint, actor=actor)
                messages.success(request, _("A test message is on its way."))
            case ["resend"]:
                count = services.resend_failed(endpoint, actor=actor)
                messages.success(request, _("Messages to be sent again: %d.") % count)
            case ["resend", number] if number.isdecimal() and len(number) < 19:
                services.resend(get_object_or_404(endpoint.deliveries, pk=number), actor=actor)
                messages.success(request, _("The message will be sent again."))
    except Refusal as refusal:
        messages.error(request, refusal.message)
    return redirect("portal-webhook", pk)


def _endpoint(request: HttpRequest, pk: int) -> Endpoint:
    found: Endpoint = get_object_or_404(Endpoint.objects.visible_to(request.user), pk=pk)
    return found


def _secret(request: HttpRequest, endpoint: Endpoint, secret: str) -> HttpResponse:
    return render(request, "webhooks/secret.html", {"endpoint": endpoint, "secret": secret})
