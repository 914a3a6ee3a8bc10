"""The admin classes that every app builds on."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from operator import attrgetter
from typing import Any, Self
from urllib.parse import urlencode

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import get_fields_from_path
from django.core.exceptions import BadRequest, EmptyResultSet
from django.db import connection, models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.paginator import InfinitePaginator
from unfold.views import ChangeList
from unfold.widgets import UnfoldAdminDecimalFieldWidget, UnfoldAdminURLInputWidget

from office.fields import ExactField
from office.views import acting_user
from rulebook.refusal import Refusal


class LocalChangeList(ChangeList):
    preserved_filters: str

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._query_strings: dict[str, str] = {}
        super().__init__(*args, **kwargs)
        # Left to the template, each row's link would be looked up among all the site's routes.
        self.way_back, self.preserved_filters = self.preserved_filters, ""

    def get_query_string(self, new_params: Any = None, remove: Any = None) -> str:
        """Unfold asks for the links of all headings again with each row."""
        asked = repr((new_params, remove))
        if asked not in self._query_strings:
            self._query_strings[asked] = super().get_query_string(new_params, remove)
        return self._query_strings[asked]

    def url_for_result(self, result: models.Model) -> str:
        url: str = super().url_for_result(result)
        return f"{url}?{self.way_back}" if self.way_back else url

    def get_filters(self, request: HttpRequest) -> Any:
        """Django bounds a chosen date by local midnights, which a date field would read in UTC."""
        try:
            specs, has_filters, lookups, *rest = super().get_filters(request)
        except ValueError as error:  # the year 9999, which has no next
            raise IncorrectLookupParameters from error
        if self.date_hierarchy:
            field = get_fields_from_path(self.model, self.date_hierarchy)[-1]
            bounds = {f"{self.date_hierarchy}__{each}" for each in ("gte", "lt")} & set(lookups)
            for name in () if isinstance(field, models.DateTimeField) else bounds:
                lookups[name] = [
                    each.date() if isinstance(each, datetime) else each for each in lookups[name]
                ]
        return specs, has_filters, lookups, *rest

    def get_queryset(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """A date out of range fails only as the SQL is written, which may be in the template."""
        try:
            rows = super().get_queryset(request, *args, **kwargs)
            if self.get_filters_params():
                with suppress(EmptyResultSet):
                    rows.query.chain().get_compiler(rows.db).as_sql()
        except (ValueError, OverflowError) as error:
            raise IncorrectLookupParameters from error
        return rows


class BaseAdmin(ModelAdmin):
    actions = None
    list_per_page = 50
    formfield_overrides = {
        ExactField: {"widget": UnfoldAdminDecimalFieldWidget},
        models.URLField: {"assume_scheme": "https", "widget": UnfoldAdminURLInputWidget},
    }

    def get_queryset(self, request: HttpRequest) -> Any:
        rows = super().get_queryset(request)
        return rows.cleared_for(request.user) if hasattr(rows, "cleared_for") else rows

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return LocalChangeList

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changelist_view(request, *args, **kwargs)
        except OverflowError as error:  # a year of many digits in the address
            raise BadRequest from error

    def history_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        query = urlencode({"subject_type": self.opts.label_lower, "subject_id": object_id})
        return redirect(f"{reverse('admin:office_auditentry_changelist')}?{query}")


class ReadOnlyAdmin(BaseAdmin):
    """For records that only the product writes. They grow without end, so rows are not counted."""

    paginator = InfinitePaginator
    show_full_result_count = False

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        """Django links every related record, even one that this reader may not open."""
        closed = {
            each.name: _unlinked(each)
            for each in self.opts.fields
            if each.related_model and not may_open(request, each.related_model)
        }
        return [closed.get(name, name) for name in super().get_fields(request, obj)]


class ServiceAdmin(BaseAdmin):
    """Saves through a service, which validates, audits and tells the engine."""

    service: Callable[..., object]
    fixed_fields: tuple[str, ...] = ()  # set once, when the record is added

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return (*super().get_readonly_fields(request, obj), *(self.fixed_fields if obj else ()))

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        record = super().get_object(request, *args, **kwargs)
        if record is None or request.method != "POST" or not connection.in_atomic_block:
            return record
        # Every field is saved, so the read-only ones must not be stale.
        return self.model._base_manager.select_for_update(no_key=True).get(pk=record.pk)

    def save_model(self, request: HttpRequest, obj: models.Model, form: Any, change: bool) -> None:
        type(self).service(obj, actor=acting_user(request))

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())


def precise_time(name: str, label: Any) -> Any:
    """A list column that shows a time with its seconds."""

    @admin.display(description=label)
    def column(row: models.Model) -> str:
        return f"{timezone.localtime(attrgetter(name)(row)):%Y-%m-%d %H:%M:%S}"

    return column


def shown(name: str, label: Any) -> Any:
    """For a class body: a column or fact that shows an attribute of the record."""
    return staticmethod(admin.display(description=label)(lambda row: attrgetter(name)(row)))


@admin.display(description=_("term"), ordering="is_late")
def lateness(row: Any) -> str:
    """A column in words, because the admin's green tick would mark the late ones."""
    return str(_("Late") if row.is_late else _("In time"))


def admin_url(record: Any) -> str:
    return reverse(
        f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk]
    )


def may_open(request: HttpRequest, model: Any) -> bool:
    site = admin.site
    return site.is_registered(model) and site.get_model_admin(model).has_view_permission(request)


def _unlinked(field: Any) -> Any:
    return admin.display(description=field.verbose_name)(
        lambda row: getattr(row, field.name) or admin.site.empty_value_display
    )


class Link(SafeString):
    """To a page of `model`. A reader who may not open it gets `instead`."""

    model: type[models.Model]
    instead: str

    @classmethod
    def to(cls, model: type[models.Model], url: str, text: object, *, instead: str) -> Self:
        made = cls(format_html('<a class="x-link" href="{}">{}</a>', url, text))
        made.model, made.instead = model, instead
        return made


def link(record: models.Model | None, text: object = None) -> str:
    """To a record's own admin page."""
    if record is None:
        return ""
    name = str(text or record)
    return Link.to(record._meta.model, admin_url(record), text or record, instead=name)


def state_filter(label: Any, states: dict[str, tuple[Any, Any]]) -> type[admin.SimpleListFilter]:
    """A list filter from names to a label and a function that narrows the rows."""

    class StateFilter(admin.SimpleListFilter):
        title = label
        parameter_name = "state"

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
            return [(name, state[0]) for name, state in states.items()]

        def queryset(self, request: HttpRequest, queryset: models.QuerySet) -> Any:
            state = states.get(self.value() or "")
            return state[1](queryset) if state else queryset

    return StateFilter
