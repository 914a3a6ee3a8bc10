from typing import Any

from django.http import HttpResponse
from rest_framework.exceptions import Throttled

from office.api import errors, limits
from office.middleware import View


def api_errors(get_response: View) -> View:
    """What fails outside a view has the API's form too, and counts towards the rate limit."""

    def middleware(request: Any) -> HttpResponse:
        response = get_response(request)
        if response.status_code < 400 or not errors.is_api(request):
            return response
        try:
            if not hasattr(request, "is_charged") and response.status_code < 500:
                limits.charge(request)
        except Throttled as error:
            return errors.throttled_response(error)
        if response.get("Content-Type", "").startswith("application/json"):
            return response
        return errors.in_place_of(response)

    return middleware
