"""A list's filter by a register, which may hold hundreds of securities or members."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html_join

MOST_LINKS = 15


class RegisterFilter(admin.RelatedFieldListFilter):
    """A few choices are links. Many are a box to pick from, which is also quicker to make."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.is_long = len(self.lookup_choices) > MOST_LINKS and not self.include_empty_choice
        if self.is_long:
            self.template = "office/long_filter.html"

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> Any:
        """A model's `named_by` are the fields of its name, so that no others need be read."""
        model, key = field.related_model, field.target_field.attname
        if not hasattr(model, "named_by"):
            return super().field_choices(field, request, model_admin)
        records = model._default_manager.complex_filter(field.get_limit_choices_to())
        if ordering := self.field_admin_ordering(field, request, model_admin):
            records = records.order_by(*ordering)
        return [(getattr(each, key), str(each)) for each in records.only(key, *model.named_by)]

    def choices(self, changelist: Any) -> Iterator[Any]:
        if not self.is_long:
            yield from super().choices(changelist)
            return
        chosen = self.lookup_val or ()
        options = (
            (key, " selected" if str(key) in chosen else "", name)
            for key, name in self.lookup_choices
        )
        yield {
            "options": format_html_join("", '<option value="{}"{}>{}</option>', options),
            "others": [
                (name, value)
                for name, values in changelist.filter_params.items()
                if name != self.lookup_kwarg
                for value in values
            ],
            "all": changelist.get_query_string(remove=[self.lookup_kwarg]),
        }


admin.FieldListFilter.register(lambda field: field.remote_field, RegisterFilter, take_priority=True)
