from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache

View = Callable[..., HttpResponse]


def for_(acting: Callable[[HttpRequest], object]) -> Callable[[View], View]:
    """The view gets, after the request, whom `acting` finds the user to be."""

    def guard(view: View) -> View:
        @wraps(view)
        @never_cache
        @login_required
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
            return view(request, acting(request), **arguments)

        return guarded

    return guard
