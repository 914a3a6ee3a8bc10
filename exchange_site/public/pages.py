"""What the public pages share: the day and its rules, paging and rendering."""

from collections.abc import Callable
from datetime import date
from functools import cached_property, wraps
from typing import Any

from django.core.paginator import Page
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from office import clock, rules
from office.views import page_of
from rulebook.business_days import BusinessCalendar
from rulebook.schema import Rulebook

PAGE_SIZE = 25
LATEST = 6

View = Callable[..., HttpResponse]


class Visit:
    """One request, with its moment and its calendar."""

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.now = rules.local(clock.now())
        self.today = self.now.date()
        self.rulebook = self.rulebook_on(self.today)

    def rulebook_on(self, day: date) -> Rulebook:
        return rules.in_force(day)

    @cached_property
    def calendar(self) -> BusinessCalendar:
        return rules.calendar()

    def page(self, rows: Any, size: int = PAGE_SIZE) -> Page:
        return page_of(self.request, rows, size)

    def render(self, name: str, *, status: int = 200, **context: Any) -> HttpResponse:
        shared = {
            "rulebook": self.rulebook,
            "today": self.today,
            "local_language": self.rulebook.listing.language,
        }
        return render(self.request, f"public/{name}.html", shared | context, status=status)


def public_page(view: View) -> View:
    """The view gets a `Visit` in place of the request."""

    @require_safe
    @wraps(view)
    def serve(request: HttpRequest, **arguments: Any) -> HttpResponse:
        visit = Visit(request)
        try:
            return view(visit, **arguments)
        except Http404:
            return visit.render("not_found", status=404)

    return serve
