"""What the pages of the issuer's portal share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from listings.access import acting_issuer
from office.forms import attempt


def for_issuers(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """The view gets the user's issuer after the request."""

    @wraps(view)
    @never_cache
    @login_required
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        return view(request, acting_issuer(request), **arguments)

    return guarded


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    act: Callable[[Any], HttpResponse],
    *,
    title: str,
    intro: str = "",
    button: str = "",
) -> HttpResponse:
    context = {"form": form, "title": title, "intro": intro, "button": button or _("Send")}
    return attempt(form, act) or render(request, "listings/form.html", context)
