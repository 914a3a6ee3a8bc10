from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.decorators import action

from office import rules
from office.admin import pages
from office.admin.base import ServiceAdmin
from office.models import CalendarDay
from office.services import calendar
from office.views import acting_user


class YearForm(pages.PageForm):
    year = forms.IntegerField(label=gettext_lazy("Year"), min_value=2000, max_value=2100)


@admin.register(CalendarDay)
class CalendarDayAdmin(ServiceAdmin):
    service = calendar.save_day
    fixed_fields = ("day",)
    list_display = ["day", "name", "is_trading_day"]
    date_hierarchy = "day"
    actions_list = ["add_public_holidays"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        is_past = isinstance(obj, CalendarDay) and obj.day <= rules.today()
        return not is_past and request.user.has_perm("office.change_calendarday")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        may_delete = request.user.has_perm("office.delete_calendarday")
        return may_delete and self.has_change_permission(request, obj)

    def delete_model(self, request: HttpRequest, obj: CalendarDay) -> None:
        calendar.remove_day(obj, actor=acting_user(request))

    @action(description=gettext_lazy("Add a year's public holidays"), permissions=["add"])
    def add_public_holidays(self, request: HttpRequest) -> HttpResponse:
        def act(form: YearForm) -> HttpResponse:
            count = calendar.add_public_holidays(
                [form.cleaned_data["year"]], after=rules.today(), actor=acting_user(request)
            )
            messages.success(request, _("Holidays added: %d.") % count)
            return redirect("admin:office_calendarday_changelist")

        return pages.form_page(
            request,
            act,
            title=_("Add a year's public holidays"),
            form_class=YearForm,
            intro=_("Holidays that follow the moon are estimates. Check them once they are added."),
        )
