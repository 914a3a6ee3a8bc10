from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from office import rules
from office.services import uploads

View = Callable[[HttpRequest], HttpResponse]

LARGEST_JSON_BYTES = 2**20

_LARGEST_FORM_BYTES = {
    "multipart/form-data": 2 * uploads.LARGEST_BYTES + 2**21,  # a disclosure's two files
    "application/x-www-form-urlencoded": settings.DATA_UPLOAD_MAX_MEMORY_SIZE,
}


def largest_body(content_type: str) -> int:
    kind = content_type.partition(";")[0].strip().lower()
    return _LARGEST_FORM_BYTES.get(kind, LARGEST_JSON_BYTES)


def too_large(content_type: str) -> JsonResponse:
    limit = largest_body(content_type)
    message = _("Apart from files, a body may have %d bytes at most.") % limit
    if limit > uploads.LARGEST_BYTES:
        message = uploads.too_large()
    return JsonResponse({"reason": "too_large", "rule": "API", "message": message}, status=413)


def refuse_unusable_requests(get_response: View) -> View:
    """Too large a body, or a NUL in the address, which PostgreSQL cannot take."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH", "")
        content_type = request.META.get("CONTENT_TYPE", "")
        if length.isdecimal() and int(length[:20]) > largest_body(content_type):
            return too_large(content_type)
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
