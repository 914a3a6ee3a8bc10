import hashlib
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from office.admin import pages
from office.admin.base import admin_url
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.forms import attempt, bind
from office.views import acting_user
from settlement.admin.index_forms import DefinitionForm, EndForm, RevisionForm
from settlement.documents import index_tables
from settlement.models import MarketIndex
from settlement.services import indices

CHANGE = "settlement.change_marketindex"
LATEST_LEVELS = 10


@admin.register(MarketIndex)
class MarketIndexAdmin(CaseAdmin):
    list_display = ["code", "name", "currency", "level", "last_day"]
    facts = ("name", "currency", "base_level", "level", "last_day", "page")
    case_template = "settlement/index.html"
    acts = {
        "revise": Act(_("Revise"), indices.adopt, CHANGE, lambda index: not index.last_day),
        "withdraw": Act(
            _("Withdraw the coming revision"),
            indices.withdraw_coming,
            CHANGE,
            lambda index: not index.last_day and indices.coming(index).exists(),
            ReasonForm,
            _("Of several, the last is withdrawn. The reason is published."),
        ),
        "end": Act(
            _("End the index"),
            indices.end,
            CHANGE,
            lambda index: not index.last_day,
            EndForm,
            _("This cannot be undone. Its history stays public."),
        ),
    }

    @admin.display(description=_("level"))
    def level(self, index: MarketIndex) -> str:
        latest = index.levels.first()
        return f"{latest.basket.level:,f} ({latest.day_id})" if latest else ""

    @admin.display(description=_("public page"))
    def page(self, index: MarketIndex) -> str:
        url = reverse("public-index", args=[index.code])
        return format_html('<a class="x-link" href="{0}">{0}</a>', url)

    def case_context(self, request: HttpRequest, record: MarketIndex) -> dict[str, Any]:
        levels = list(record.levels.all()[:LATEST_LEVELS])
        now = [index_tables.constituents(levels[0].basket)] if levels else []
        return {"tables": [*now, index_tables.revisions(record), index_tables.history(levels)]}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("settlement.add_marketindex")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        return _propose(request, bind(DefinitionForm, request, index=None), _("Define an index"))

    def act_view(self, request: HttpRequest, object_id: str, name: str) -> HttpResponse:
        index = self._record(request, object_id)
        if name == "revise" and request.user.has_perm(CHANGE) and not index.last_day:
            return _propose(
                request, bind(RevisionForm, request, index=index), _("Revise %s") % index
            )
        return super().act_view(request, object_id, name)


def _propose(request: HttpRequest, form: RevisionForm, title: Any) -> HttpResponse:
    """What is adopted is what was last previewed: changed values get a new preview."""

    def show(**context: Any) -> HttpResponse:
        return pages.page(request, "settlement/index_form.html", str(title), form=form, **context)

    def preview_or_adopt(valid: RevisionForm) -> HttpResponse:
        values = hashlib.sha256(repr(sorted(valid.cleaned_data.items())).encode()).hexdigest()
        if request.POST.get("adopt") == values:
            index = indices.adopt(*valid.proposal(), actor=acting_user(request))
            messages.success(request, _("Adopted and announced."))
            return redirect(admin_url(index))
        basket = indices.preview(*valid.proposal())
        return show(basket=basket, table=index_tables.constituents(basket), previewed=values)

    return attempt(form, preview_or_adopt) or show()
