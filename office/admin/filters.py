"""A list's filter by a register, which may hold hundreds of securities or members."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.utils.html import format_html_join

MOST_LINKS = 15


class RegisterFilter(admin.RelatedFieldListFilter):
    """A few choices are links. Many are a box to pick from, which is also quicker to make."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.is_long = len(self.lookup_choices) > MOST_LINKS and not self.include_empty_choice
        if self.is_long:
            self.template = "office/long_filter.html"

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
