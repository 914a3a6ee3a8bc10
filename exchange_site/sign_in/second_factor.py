"""Who must have a second factor, and the record of its use."""

from typing import Any

from allauth.mfa import signals
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import auth, messages
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from office.middleware import View
from office.models import User
from office.services import audit

_SHOWN_BY = "second_factor_shown_by"


def require_second_factor(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES or request.user.is_anonymous:
            return get_response(request)
        user = request.user
        if is_mfa_enabled(user):
            if request.session.get(_SHOWN_BY) != user.pk:  # signed in before it was set up
                auth.logout(request)
        elif _must_have_one(user) and not request.path.startswith("/accounts/"):
            messages.info(request, _("Staff need a second factor. Set yours up to go on."))
            return redirect("mfa_activate_totp")
        return get_response(request)

    return middleware


def _must_have_one(user: Any) -> bool:
    return bool(settings.STAFF_NEED_SECOND_FACTOR and user.is_staff)


@receiver([signals.authenticator_added, signals.authenticator_used])
def mark_session(request: HttpRequest, user: User, **_details: Any) -> None:
    request.session[_SHOWN_BY] = user.pk


_ACTIONS = {
    signals.authenticator_added: "user.second_factor_added",
    signals.authenticator_removed: "user.second_factor_removed",
    signals.authenticator_reset: "user.second_factor_renewed",
    signals.authentication_failed: "user.second_factor_failed",
}


@receiver(list(_ACTIONS))
def record(signal: Any, user: User, authenticator: Any, **_details: Any) -> None:
    actor = None if signal is signals.authentication_failed else user
    audit.record(_ACTIONS[signal], user, actor=actor, kind=str(authenticator.type))
