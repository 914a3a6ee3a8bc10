"""How often one address may ask for what needs no login. It counts as the API's limits do."""

import math
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from office.api import limits

# In plain public pages. Sign-in is counted apart, so that a crawler locks no neighbour out.
_COSTLY_PAGE, _PASSWORD_CHECK, _PASSWORD_LINK = 10, 25, 50

_COSTLY_PAGES = (
    *("public-search", "public-statistics", "public-index-history", "public-certificate-check"),
    *("public-price-list", "public-feed", "holder-template"),
)


class PageLimitMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_view: Any) -> HttpResponse | None:
        kind, cost = _cost(request)
        if not (cost and settings.PAGE_RATE):
            return None
        caller = f"{kind}:{limits.address_of(request)}"
        used, seconds = limits.counter(settings.REDIS_URL).count(caller, cost)
        if used <= max(settings.PAGE_RATE * limits.WINDOW_SECONDS, cost):
            return None
        wait = max(math.ceil(seconds), 1)
        message = _("Too many requests from your address. Try again in %d seconds.") % wait
        return HttpResponse(
            message, "text/plain; charset=utf-8", status=429, headers={"Retry-After": wait}
        )


def _cost(request: HttpRequest) -> tuple[str, int]:
    name = request.resolver_match.view_name if request.resolver_match else ""
    if request.method == "POST" and request.path_info.startswith(("/accounts/", "/admin/login/")):
        costs = {"account_reset_password": _PASSWORD_LINK, "logout": 0}
        return "sign-in", costs.get(name, _PASSWORD_CHECK)
    if name.startswith(_COSTLY_PAGES):
        return "pages", _COSTLY_PAGE
    return "pages", int(name.startswith("public-"))
