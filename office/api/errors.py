"""One form for every error: reason, rule and message."""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from rulebook.refusal import Refusal

API_RULE = "API"

_STATUS_BY_REASON = {
    "member_inactive": 403,
    "not_authorised": 403,
    "duplicate_ref": 409,
    "duplicate_request": 409,
    "offer_changed": 409,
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


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        status = _STATUS_BY_REASON.get(error.reason, 422)
        body = {"reason": error.reason, "rule": error.rule, "message": error.message}
        return Response(
            body, status, headers={"Retry-After": "1"} if status in (429, 503) else None
        )
    if isinstance(error, ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError) and isinstance(error.detail, dict):
        errors = {str(name): _messages(found) for name, found in error.detail.items()}
        response.data = {
            "reason": _REASON_BY_FIELD.get(next(iter(errors)), "invalid_request"),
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
