"""Trying thresholds on past days."""

from datetime import timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from office import jobs, rules
from office.admin import pages
from office.admin.base import admin_url
from office.admin.cases import CaseAdmin
from office.forms import attempt, bind, day_field
from office.views import acting_user
from surveillance import tasks
from surveillance.models import Alert, Trial
from surveillance.services import trials

# By the whole key, or else by its last part.
LABELS = {
    "history_days": _("Days of history"),
    "episode_days": _("Days that an episode may pause"),
    "least_ticks": _("Least move, in ticks"),
    "news_days": _("Days for which news counts"),
    "news_multiple": _("Move after news, times the threshold"),
    "stale_multiple": _("From a stale price, times the usual move"),
    "undone_percent": _("Way back, % of the least move"),
    "stray_multiple": _("For one chance meeting, times that"),
    "gain_percent": _("Least gain, %"),
    "patient_multiple": _("If not built in a hurry, times that"),
    "enabled": _("On"),
    "days": _("Days looked back"),
    "turnover_percent": _("Share of a usual day's turnover, %"),
    "prearranged.seconds": _("Seconds between the two orders"),
    "prearranged.tolerance_percent": _("Difference in size, %"),
    "size_multiple": _("Size, times the usual trade"),
    "least_trades": _("Least trades of a pair"),
    "longest_circle": _("Most owners in a circle"),
    "spoofing.minutes": _("Longest life of the orders, minutes"),
    "spoofing.seconds": _("Seconds from trade to withdrawal"),
    "spoofing.tolerance_percent": _("Most that was filled, %"),
    "imbalance_multiple": _("Size, times its other side"),
    "habit_multiple": _("Times the owner's own habit"),
    "book_percent": _("Share of that side of the book, %"),
    "least_percent": _("Least move, %"),
    "move_multiple": _("Move, times the usual"),
    "marking.minutes": _("Minutes at the open and the close"),
    "share_percent": _("The owner's part of the move, %"),
    "alone_percent": _("Part beyond the others' orders, %"),
    "least_orders": _("Least orders"),
    "front_running.minutes": _("Minutes ahead of the client"),
    "rarity_percent": _("Larger than earlier positions, % of them"),
    "order_percent": _("An order's distance, %"),
    "orders_per_trade": _("Orders for each trade"),
    "provider_multiple": _("For a liquidity provider, times that"),
}


class TrialForm(pages.PageForm):
    first_day = day_field(_("From"))
    last_day = day_field(_("Until"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, value in trials.thresholds(rules.in_force().surveillance):
            options: dict[str, Any] = {"label": _label(key), "initial": value}
            if isinstance(value, bool):
                self.fields[key] = forms.BooleanField(required=False, **options)
            elif isinstance(value, Decimal):
                self.fields[key] = forms.DecimalField(max_digits=12, decimal_places=6, **options)
            else:
                self.fields[key] = forms.IntegerField(**options)
        pages.style(self)

    def groups(self) -> list[tuple[Any, list[forms.BoundField]]]:
        tables = groupby(self, lambda field: field.name.rpartition(".")[0])
        return [(_title(name), list(fields)) for name, fields in tables]


def _label(key: str) -> Any:
    return LABELS.get(key) or LABELS[key.rpartition(".")[2]]


def _title(table: str) -> Any:
    return Alert.Kind(table).label if table else _("All detectors")


@admin.register(Trial)
class TrialAdmin(CaseAdmin):
    list_display = ["__str__", "changed", "requested_by", "requested_at"]
    list_select_related = ["requested_by"]
    facts = ("requested_by", "requested_at")
    case_template = "surveillance/trial.html"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("surveillance.add_trial")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        def start(form: TrialForm) -> HttpResponse:
            trial = trials.request(actor=acting_user(request), **form.cleaned_data)
            jobs.start_after_commit(tasks.run_trials)
            return redirect(admin_url(trial))

        today = rules.today()
        initial = {"first_day": today - timedelta(days=30), "last_day": today}
        form = bind(TrialForm, request, initial=initial)
        title = str(_("Try thresholds on past days"))
        return attempt(form, start) or pages.page(
            request, "surveillance/trial_form.html", title, form=form
        )

    def case_context(self, request: HttpRequest, record: Trial) -> dict[str, Any]:
        result = record.result or {}
        real = Alert.objects.in_bulk(
            [row["alert"] for row in result.get("lost", ()) if "alert" in row]
        )
        return {
            "result": result,
            "changes": [
                (
                    _title(key.rpartition(".")[0]),
                    _label(key),
                    result.get("in_force", {}).get(key),
                    line,
                )
                for key, line in zip(record.changes, _lines(record), strict=True)
            ],
            "counts": [(_title(kind), rest) for kind, *rest in result.get("counts", ())],
            "lists": [
                (
                    title,
                    [
                        (_title(row["kind"]), row, real.get(row.get("alert")))
                        for row in result.get(name, ())
                    ],
                )
                for title, name in ((_("Would be raised too"), "new"), (_("Would be lost"), "lost"))
            ],
        }

    @admin.display(description=_("thresholds"))
    def changed(self, trial: Trial) -> str:
        return ", ".join(_lines(trial))


def _lines(trial: Trial) -> list[str]:
    return [f"{key} = {str(value).lower()}" for key, value in trial.changes.items()]
