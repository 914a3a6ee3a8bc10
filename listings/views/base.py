"""What the pages of the issuer's portal share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache

from listings.access import acting_issuer
from office.portal import form_page as form_page


def for_issuers(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """The view gets the user's issuer after the request."""

    @wraps(view)
    @never_cache
    @login_required
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        return view(request, acting_issuer(request), **arguments)

    return guarded
