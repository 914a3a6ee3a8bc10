from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from office import rules
from office.services import uploads

View = Callable[[HttpRequest], HttpResponse]


def refuse_unusable_requests(get_response: View) -> View:
    """More than a disclosure's two files, or a NUL in the address, which PostgreSQL cannot take."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH", "")
        if length.isdecimal() and int(length[:20]) > 2 * uploads.LARGEST_BYTES + 2**21:
            body = {"reason": "too_large", "rule": "API", "message": uploads.too_large()}
            return JsonResponse(body, status=413)
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            body = {
                "reason": "invalid_request",
                "rule": "API",
                "message": _("The address has a NUL."),
            }
            return JsonResponse(body, status=400)
        return get_response(request)

    return middleware


def exchange_time_zone(get_response: View) -> View:
    """Every page and answer gives times in the exchange's own zone."""

    @rules.read_once()
    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            zone = rules.in_force().zone
        except rules.NoExchangeError:
            message = _("No exchange is set up here. Run “exchange init --rulebook NAME”.")
            return HttpResponse(message, status=503, content_type="text/plain; charset=utf-8")
        with timezone.override(zone):
            return get_response(request)

    return middleware
