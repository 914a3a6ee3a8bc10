"""Admin lists of tables with millions of rows. Nothing on them reads a whole table."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.contrib import admin
from django.db.models import Exists, Q, QuerySet
from django.http import HttpRequest
from django.utils.text import smart_split, unescape_string_literal
from unfold.views import ChangeList

from office import rules
from office.admin.base import LocalChangeList, ReadOnlyAdmin

MOST_TO_SORT = 50_000  # rows


class LargeListAdmin(ReadOnlyAdmin):
    list_per_page = 30
    show_facets = admin.ShowFacets.NEVER

    def found_by(self, term: str) -> Q | None:
        """A search that indexes serve. Without one, `search_fields` decide."""
        return None

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet, search_term: str
    ) -> tuple[QuerySet, bool]:
        term = search_term.strip()
        if term and "\x00" not in term and (found := self.found_by(term)) is not None:
            if (words := _words(term)) != [term]:  # as in other lists, each must match
                found |= Q(*map(self.found_by, words))
            return queryset.filter(found), False
        rows, has_duplicates = super().get_search_results(request, queryset, search_term)
        return rows, has_duplicates

    def get_sortable_by(self, request: HttpRequest) -> Any:
        """Once the table is large, only one day's rows are few enough to sort by any column."""
        is_one_day = f"{self.date_hierarchy}__day" in request.GET or any(
            name.endswith("__gte") and str(value).startswith(rules.today().isoformat())
            for name, value in request.GET.items()
        )
        keys = self.model._base_manager.order_by("-pk").values_list("pk", flat=True)
        if is_one_day or (keys.first() or 0) <= MOST_TO_SORT:
            return super().get_sortable_by(request)
        return [self.opts.pk.name]

    def get_ordering(self, request: HttpRequest) -> Any:
        """Latest first by the chosen dates, whose index then skips all the later rows."""
        usual = super().get_ordering(request) or self.opts.ordering
        if f"{self.date_hierarchy}__year" in request.GET:
            return [f"-{self.date_hierarchy}", *usual]
        return usual

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _ChangeList


def number_in(term: str) -> int | None:
    return int(term) if term.isascii() and term.isdigit() and len(term) <= 18 else None


def _words(term: str) -> list[str]:
    return [
        unescape_string_literal(word) if word[0] in "\"'" and word[0] == word[-1] else word
        for word in smart_split(term)
    ]


class _ChangeList(LocalChangeList):
    queryset: Any
    result_list: Any

    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        # Keys first, so that no join or subquery runs for the rows of earlier pages.
        keys = list(self.result_list.values_list("pk", flat=True))
        self.result_list = self.queryset.filter(pk__in=keys)
        if self.date_hierarchy:  # whose links are all that reads `queryset` from here on
            self.queryset = _Calendar(self.model._base_manager.order_by(), self.params)


class _Calendar:
    """Answers as a queryset would, but for the whole table and with one look at each period."""

    def __init__(self, rows: QuerySet, chosen: dict[str, Any]) -> None:
        self.rows, self.chosen = rows, chosen

    def aggregate(self, **bounds: Any) -> dict[str, Any]:
        return self.rows.aggregate(**bounds)

    def dates(self, field: str, kind: str) -> list[date]:
        days = self.rows.values_list(field, flat=True)
        first, last = days.order_by(field).first(), days.order_by(field).last()
        if first is None or last is None:
            return []
        year = int(self.chosen.get(f"{field}__year") or first.year)
        month = int(self.chosen.get(f"{field}__month") or first.month)
        periods = list(_periods(kind, year, month, range(first.year, last.year + 1)))
        looks = [Exists(self.rows.filter(**{f"{field}__range": each})) for each in periods]
        [found] = self.rows.values_list(*looks)[:1]
        return [start for (start, _end), has_rows in zip(periods, found, strict=True) if has_rows]


def _periods(kind: str, year: int, month: int, years: range) -> Iterator[tuple[date, date]]:
    def days_of(month: int) -> list[date]:
        return [date(year, month, 1) + timedelta(n) for n in range(monthrange(year, month)[1])]

    if kind == "year":
        yield from ((date(each, 1, 1), date(each, 12, 31)) for each in years)
    elif kind == "month":
        yield from ((days[0], days[-1]) for days in map(days_of, range(1, 13)))
    else:
        yield from ((day, day) for day in days_of(month))
