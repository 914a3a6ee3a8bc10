"""Editing, comparing, rehearsing and approving rulebook versions."""

import difflib
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from office import jobs, rules
from office.admin import pages
from office.admin.base import ServiceAdmin
from office.models import RulebookVersion
from office.views import acting_user
from rulebook import loading
from rulebook.differences import differences
from rulebook.refusal import Refusal
from trading import tasks
from trading.models import DayPrice, Rehearsal, TradingDay
from trading.services import rehearsals, rulebooks

_PERMISSIONS = {
    "approve": "office.approve_rulebookversion",
    "revoke": "office.approve_rulebookversion",
    "withdraw": "office.change_rulebookversion",
    "rehearse": "office.change_rulebookversion",
}
_LINE_KINDS = {"+": "added", "-": "removed", "@": "gap"}


class DraftForm(forms.ModelForm):
    text = forms.CharField(
        label=gettext_lazy("Rulebook"),
        strip=False,
        widget=forms.Textarea({"class": "x-editor", "rows": 32, "spellcheck": "false"}),
    )

    def clean_text(self) -> str:
        text = loading.with_plain_line_ends(self.cleaned_data["text"])
        if problems := rulebooks.problems(text):
            raise forms.ValidationError(problems)
        return text

    def clean_effective_on(self) -> Any:
        day, earliest = self.cleaned_data["effective_on"], rulebooks.earliest_effective_day()
        if day < earliest:
            message = _("With the notice of %(article)s, the earliest day is %(day)s.")
            values = {"article": rules.in_force().rule_changes.article, "day": earliest}
            raise forms.ValidationError(message % values)
        return day


@admin.register(RulebookVersion)
class RulebookVersionAdmin(ServiceAdmin):
    service = rulebooks.save_draft
    form = DraftForm
    fields = ["summary", "effective_on", "text"]
    list_display = ["review", "effective_on", "status", "approved_by"]
    list_display_links = None
    list_select_related = ["approved_by"]

    @admin.display(description=gettext_lazy("version"))
    def review(self, version: RulebookVersion) -> str:
        url = reverse("admin:rulebook-review", args=[version.pk])
        return format_html('<a class="x-link" href="{}">{}</a>', url, version)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        is_final = isinstance(obj, RulebookVersion) and obj.status != RulebookVersion.Status.DRAFT
        return not is_final and request.user.has_perm("office.change_rulebookversion")

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        latest = rules.approved_versions()[0]
        return {"text": latest.text, "effective_on": rulebooks.earliest_effective_day()}

    def response_add(self, request: HttpRequest, obj: RulebookVersion, *args: Any) -> HttpResponse:
        return redirect("admin:rulebook-review", obj.pk)

    response_change = response_add

    def get_urls(self) -> list[URLPattern]:
        guard = self.admin_site.admin_view
        return [
            path("<int:pk>/review/", guard(self.review_view), name="rulebook-review"),
            path("rehearsals/<int:pk>/", guard(self.rehearsal_view), name="rulebook-rehearsal"),
            *super().get_urls(),
        ]

    def review_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        version = get_object_or_404(RulebookVersion, pk=pk)
        if request.method == "POST":
            try:
                return self._act(request, version)
            except Refusal as refusal:
                messages.error(request, str(refusal))
                return redirect(request.path)
        before = rulebooks.predecessor(version)
        return pages.page(
            request,
            "trading/rulebook_review.html",
            str(version),
            version=version,
            before=before,
            is_draft=version.status == RulebookVersion.Status.DRAFT,
            is_revocable=rulebooks.is_revocable(version),
            is_author=version.authors.filter(pk=acting_user(request).pk).exists(),
            differences=differences(before.rules, version.rules) if before else [],
            lines=_changed_lines(before.text, version.text) if before else [],
            days=TradingDay.objects.exclude(closed_at=None)[:250],
        )

    def _act(self, request: HttpRequest, version: RulebookVersion) -> HttpResponse:
        act, actor = request.POST.get("act", ""), acting_user(request)
        if act not in _PERMISSIONS or not actor.has_perm(_PERMISSIONS[act]):
            raise PermissionDenied
        if act == "rehearse":
            choice = forms.ModelChoiceField(TradingDay.objects.all())
            try:
                day = choice.clean(request.POST.get("day"))
            except forms.ValidationError:
                raise Refusal("invalid_request", "", _("Choose a day that has closed.")) from None
            rehearsal = rehearsals.request(version, day, actor=actor)
            jobs.start_after_commit(tasks.run_rehearsals)
            return redirect("admin:rulebook-rehearsal", rehearsal.pk)
        if act == "approve":
            rulebooks.approve(version, actor=actor, seen=request.POST.get("seen", ""))
            messages.success(request, _("Approved. Members have been given notice."))
        elif act == "revoke":
            rulebooks.revoke(version, actor=actor)
            messages.success(request, _("Revoked. Members have been told."))
        else:
            rulebooks.withdraw(version, actor=actor)
            messages.success(request, _("The draft is withdrawn."))
        return redirect(request.path)

    def rehearsal_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not request.user.has_perm("trading.view_trade"):
            raise PermissionDenied
        rehearsal = get_object_or_404(Rehearsal, pk=pk)
        title = _("%(day)s under version %(number)d")
        title %= {"day": rehearsal.day_id, "number": rehearsal.version_id}
        changed = differences(rules.in_force(rehearsal.day_id), loading.parse(rehearsal.text))
        names = {each.name: capfirst(each.verbose_name) for each in DayPrice._meta.fields}
        prices = [
            {**row, "figure": names.get(row["figure"], row["figure"])}
            for row in (rehearsal.result or {}).get("prices", ())
        ]
        context = {"rehearsal": rehearsal, "differences": changed, "prices": prices}
        return pages.page(request, "trading/rehearsal.html", title, **context)


def _changed_lines(before: str, after: str) -> list[tuple[str, str]]:
    lines = list(difflib.unified_diff(before.splitlines(), after.splitlines(), lineterm=""))[2:]
    return [(_LINE_KINDS.get(line[0], "same"), "…" if line[0] == "@" else line) for line in lines]
