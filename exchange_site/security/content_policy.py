from typing import Any

from csp.constants import HEADER, UNSAFE_EVAL, UNSAFE_INLINE
from csp.middleware import CSPMiddleware, PolicyParts
from csp.utils import build_policy
from django.http import HttpRequest, HttpResponseBase

# Unfold's Alpine.js evaluates its attributes, and its theme is an inline style.
_FOR_UNFOLD = {"script-src": [UNSAFE_EVAL], "style-src": [UNSAFE_INLINE]}


class ContentPolicyMiddleware(CSPMiddleware):
    def __init__(self, get_response: Any) -> None:
        super().__init__(get_response)
        self._strict = build_policy()

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        """The API's is always the same, and building it took a twentieth of an order's time."""
        if not request.path_info.startswith("/api/v1/"):
            return super().process_response(request, response)
        response[HEADER] = self._strict
        return response

    def get_policy_parts(
        self, request: HttpRequest, response: HttpResponseBase, report_only: bool = False
    ) -> PolicyParts:
        parts = super().get_policy_parts(request, response, report_only)
        if request.path_info.startswith("/admin/") and request.path_info != "/admin/login/":
            parts.update = _FOR_UNFOLD
        return parts
