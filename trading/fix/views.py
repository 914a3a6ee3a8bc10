"""The portal's pages: a person's own session, and for an administrator the firm's."""

from collections.abc import Callable

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from members.access import acting_broker, administrator_of
from members.models import Broker
from members.views.base import for_
from office.forms import attempt, bind
from office.views import acting_user
from rulebook.refusal import Refusal
from trading.fix import services
from trading.fix.forms import SettingsForm
from trading.fix.models import FixMessage

MESSAGES_A_PAGE = 50


def _person(request: HttpRequest) -> Broker:
    return administrator_of(request.user) or acting_broker(request)


@require_safe
@for_(_person)
def index(request: HttpRequest, _viewer: Broker) -> HttpResponse:
    sessions = [services.stored_or_new(each) for each in services.people_of(request.user)]
    context = {"sessions": sessions, "comp_id": settings.FIX_COMP_ID}
    return render(request, "fix/sessions.html", context)


@for_(_person)
def detail(request: HttpRequest, _viewer: Broker, code: str) -> HttpResponse:
    broker = get_object_or_404(services.people_of(request.user), code=code)

    def save(form: SettingsForm) -> HttpResponse:
        session = services.session_of(broker)
        services.configure(session, actor=acting_user(request), **form.cleaned_data)
        messages.success(request, _("The settings are saved."))
        return redirect("portal-fix-session", code)

    session = services.stored_or_new(broker)
    form = bind(SettingsForm, request, instance=session)
    log = FixMessage.objects.filter(session=session.pk or 0)
    if (before := request.GET.get("before", "")[:18]).isdecimal():
        log = log.filter(pk__lt=int(before))
    page = list(log[:MESSAGES_A_PAGE])
    older = page[-1].pk if len(page) == MESSAGES_A_PAGE else None
    context = {"fix": session, "form": form, "log": page, "older": older}
    return attempt(form, save) or render(request, "fix/session.html", context)


@require_POST
@for_(_person)
def act(request: HttpRequest, _viewer: Broker, code: str, service: Callable) -> HttpResponse:
    broker = get_object_or_404(services.people_of(request.user), code=code)
    try:
        service(services.session_of(broker), actor=acting_user(request))
        messages.success(request, _("Done."))
    except Refusal as refusal:
        messages.error(request, refusal.message)
    return redirect("portal-fix-session", code)
