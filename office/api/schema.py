from copy import deepcopy
from typing import Any

from django.http import HttpResponse, QueryDict
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from office.api import keys

_ERRORS = {
    400: "A malformed request. `errors` has messages by field or filter.",
    401: "No valid token.",
    403: "No right to this.",
    404: "Not yours, or not there.",
    405: "The route does not take this method.",
    406: "The route cannot answer in the type that you accept.",
    413: "The request is too large.",
    422: "The rules refuse it.",
    429: "Over the rate limit.",
    500: "A fault of the exchange.",
    503: "No answer now. Send the same request again.",
}
_ERRORS_OF_WRITES = {
    208: "An earlier try with this key did the work, but its own answer is lost.",
    409: "The key or ref belongs to another request, or the record has changed.",
    415: "The route does not read this content type.",
}
_RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}
_KEY = {
    "in": "header",
    "name": keys.HEADER,
    "description": "A retry with the same key applies once, and gets the first answer.",
    "schema": {"type": "string", "maxLength": keys.LONGEST},
}
_PREFER = {
    "in": "header",
    "name": "Prefer",
    "description": "`handling=strict` refuses unknown or repeated filters and unknown choices.",
    "schema": {"type": "string"},
}

_rendered: dict[str, tuple[bytes | str, str]] = {}


def declare_errors_and_keys(result: dict[str, Any], **_context: Any) -> dict[str, Any]:
    """What holds for every operation. `Refusal` is a component through `errors.REFUSALS`."""
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}}
    shared = result["components"].setdefault("responses", {})
    for status, description in (_ERRORS | _ERRORS_OF_WRITES).items():
        shared[f"Status{status}"] = {"description": description, "content": deepcopy(content)}
        if status in (429, 503):
            shared[f"Status{status}"]["headers"] = deepcopy(_RETRY_AFTER)
    for operations in result["paths"].values():
        for method, operation in operations.items():
            writes = method.upper() not in SAFE_METHODS
            statuses = _ERRORS | _ERRORS_OF_WRITES if writes else _ERRORS
            errors = {
                str(each): {"$ref": f"#/components/responses/Status{each}"} for each in statuses
            }
            operation["responses"] = dict(sorted((operation["responses"] | errors).items()))
            if writes:
                own = [
                    each for each in operation.get("parameters", []) if each["name"] != keys.HEADER
                ]
                operation["parameters"] = [*own, deepcopy(_KEY)]
            elif any(each["name"] == "page_size" for each in operation.get("parameters", [])):
                operation["parameters"].append(deepcopy(_PREFER))
    return result


class SchemaView(SpectacularAPIView):
    """Anyone may ask for it, and making it takes seconds, so each form is made once."""

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        renderer = request.accepted_renderer
        if renderer.format not in _rendered:
            request._request.GET = QueryDict()  # no caller's `lang` or `version`
            made = super().get(request, *args, **kwargs)
            content = renderer.render(made.data, renderer.media_type, {})
            _rendered[renderer.format] = content, made["Content-Disposition"]
        content, disposition = _rendered[renderer.format]
        headers = {"Content-Disposition": disposition}
        return HttpResponse(content, f"{renderer.media_type}; charset=utf-8", headers=headers)
