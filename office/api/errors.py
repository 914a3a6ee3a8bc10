"""One form for every error: reason, rule and message."""

from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from rulebook.refusal import Refusal

API_RULE = "API"

_WHOLE = "non_field_errors"
_STATUS_BY_REASON = {
    "already_done": 208,
    "member_inactive": 403,
    "not_authorised": 403,
    "duplicate_ref": 409,
    "duplicate_request": 409,
    "offer_changed": 409,
    "too_large": 413,
    "throttled": 429,
    "engine_error": 500,
    "no_answer_yet": 503,
    "request_expired": 503,
}
# A malformed value has the reason that the engine would give for a wrong one.
_REASON_BY_FIELD = {
    **dict.fromkeys(["quantity", "visible", "min_quantity"], "invalid_quantity"),
    **dict.fromkeys(["price", "stop_price"], "invalid_price"),
    **dict.fromkeys(["side", "type", "validity"], "not_allowed"),
}


class RefusalSerializer(serializers.Serializer):
    reason = serializers.CharField(help_text="A stable code, such as price_limit.")
    rule = serializers.CharField(help_text="The article or setting that refuses the request.")
    message = serializers.CharField()
    errors = serializers.DictField(required=False, help_text="Messages by field.")  # type: ignore[assignment]


REFUSALS = dict.fromkeys([400, 401, 403, 404, 409, 422, 429, 503], RefusalSerializer)


def is_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def status_of(refusal: Refusal) -> int:
    return _STATUS_BY_REASON.get(refusal.reason, 422)


def body_of(refusal: Refusal) -> dict[str, Any]:
    return {"reason": refusal.reason, "rule": refusal.rule, "message": refusal.message}


def refusal_response(refusal: Refusal, status: int | None = None) -> JsonResponse:
    status = status or status_of(refusal)
    return JsonResponse(body_of(refusal), status=status, headers=_headers(status))


def throttled_response(error: Any) -> JsonResponse:
    response = refusal_response(Refusal("throttled", API_RULE, str(error.detail)))
    response["Retry-After"] = str(error.wait)
    return response


def too_large() -> Refusal:
    message = _("Apart from files, a body may have %d bytes at most.")
    return Refusal("too_large", API_RULE, message % settings.DATA_UPLOAD_MAX_MEMORY_SIZE)


def in_place_of(page: HttpResponse) -> JsonResponse:
    """For an error that Django or a middleware has answered with a page or plain text."""
    reason, message = {
        403: ("permission_denied", _("You may not do this.")),
        404: ("not_found", _("The API has no such route. Its addresses end with a slash.")),
        405: ("method_not_allowed", _("This route does not take this method.")),
        406: ("not_acceptable", _("This route cannot answer in the type that you accept.")),
        413: ("too_large", _("The request is too large.")),
        429: ("throttled", _("Too many requests.")),
        500: ("server_error", _("The exchange failed on this request. The fault is logged.")),
        503: ("unavailable", _("The exchange cannot answer now.")),
    }.get(page.status_code, ("invalid_request", _("The request is not valid.")))
    if page.get("Content-Type", "").startswith("text/plain") and not page.streaming:
        message = page.text or message
    response = refusal_response(Refusal(reason, API_RULE, message), page.status_code)
    for name in ("Allow", "Retry-After", "WWW-Authenticate"):
        if name in page:
            response[name] = page[name]
    response._has_been_logged = True  # type: ignore[attr-defined]
    return response


def _headers(status: int) -> dict[str, str]:
    return {"Retry-After": "1"} if status in (429, 503) else {}


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, RequestDataTooBig):
        error = too_large()
    if isinstance(error, Refusal):
        return Response(body_of(error), status_of(error), headers=_headers(status_of(error)))
    if isinstance(error, ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        by_field = error.detail if isinstance(error.detail, dict) else {_WHOLE: error.detail}
        errors = {str(name): _messages(found) for name, found in by_field.items()}
        response.data = {
            "reason": _REASON_BY_FIELD.get(next(iter(errors), ""), "invalid_request"),
            "rule": getattr(context["view"], "content_rule", API_RULE),
            "message": " ".join(f"{name}: {' '.join(found)}" for name, found in errors.items()),
            "errors": errors,
        }
    else:
        detail = response.data.get("detail") if isinstance(response.data, dict) else None
        response.data = {
            "reason": getattr(detail, "code", "invalid_request"),
            "rule": API_RULE,
            "message": str(detail or _("The request is not valid.")),
        }
    return response


def _messages(detail: Any) -> list[str]:
    """The errors of a field that holds a list or an object are nested."""
    if isinstance(detail, dict | list):
        parts = detail.values() if isinstance(detail, dict) else detail
        return [message for part in parts for message in _messages(part)]
    return [str(detail)]
