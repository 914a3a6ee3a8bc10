from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from office import rules

View = Callable[[HttpRequest], HttpResponse]


def exchange_time_zone(get_response: View) -> View:
    """Every page and answer gives times in the exchange's own zone."""

    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            zone = rules.in_force().zone
        except rules.NoExchangeError:
            message = _("No exchange is set up here. Run “exchange init --rulebook NAME”.")
            return HttpResponse(message, status=503, content_type="text/plain; charset=utf-8")
        with timezone.override(zone):
            return get_response(request)

    return middleware
