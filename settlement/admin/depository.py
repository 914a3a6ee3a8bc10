from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from listings.forms import CODE_PAGES
from office.admin import pages
from office.admin.base import ServiceAdmin, link, shown
from office.admin.cases import Act, CaseAdmin, ReasonForm
from office.approvals.doors import Waiting, grave
from office.models import User
from office.services import audit, uploads
from office.views import acting_user, download
from settlement.admin.statement_deposits import Loaded, load_or_ask
from settlement.depository import writing
from settlement.models import Comparison, DepositoryAccount, DepositoryFile, Dispatch
from settlement.services import depository, dispatches, reconciliation, sent_instructions

RUN = "settlement.run_settlement"
_FROM_FILE = ("", _("As the file shows"))


@admin.register(DepositoryAccount)
class DepositoryAccountAdmin(ServiceAdmin):
    service = sent_instructions.save_account
    list_display = ["account", "securities_number", "cash_number"]
    list_select_related = ["account"]
    search_fields = ["securities_number", "cash_number", "=account__member__code"]
    fixed_fields = ("account",)


class FilesAdmin(CaseAdmin):
    """For records that can be downloaded, in each of `formats`."""

    formats: dict[str, Any]

    def file(self, record: Any, name: str) -> FileResponse:
        raise NotImplementedError

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.file_view)
        name = f"settlement_{self.opts.model_name}_file"
        return [path("<str:object_id>/file/<slug:name>/", view, name=name), *super().get_urls()]

    def file_view(self, request: HttpRequest, object_id: str, name: str) -> Any:
        record = self._record(request, object_id)
        if name not in self.formats:
            raise Http404
        audit.record(f"{self.opts.model_name}.downloaded", record, actor=acting_user(request))
        return self.file(record, name)

    @admin.display(description=_("download"))
    def downloads(self, record: Any) -> str:
        links = ((self._url("file", record.pk, name), text) for name, text in self.formats.items())
        return format_html_join(" · ", '<a class="x-link" href="{}">{}</a>', links)


@admin.register(Dispatch)
class DispatchAdmin(FilesAdmin):
    list_display = ["__str__", "made_at", "size", "downloads"]
    facts = ("made_at", "size", "downloads")
    formats = {"zip": "sese.023 (ZIP)", "csv": "CSV"}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Dispatch]:
        return Dispatch.objects.defer("content")

    def file(self, record: Dispatch, name: str) -> FileResponse:
        write = writing.as_zip if name == "zip" else writing.as_csv
        return download(write(dispatches.orders_of(record)), f"{record}.{name}")


class SeveralFiles(forms.FileField):
    class Input(forms.FileInput):
        allow_multiple_selected = True

    widget = Input

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(each) for each in data or [None]]


class LoadForm(pages.PageForm):
    file = SeveralFiles(label=_("Files"), help_text=uploads.limits(depository.FILE_TYPES))
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"),
        choices=[_FROM_FILE, ("point", "1,234.50"), ("comma", "1.234,50")],
        required=False,
    )
    date_order = forms.ChoiceField(
        label=_("Dates"),
        choices=[_FROM_FILE, ("dmy", "30/06/2026"), ("mdy", "06/30/2026")],
        required=False,
    )
    encoding = forms.ChoiceField(label=_("Code page"), choices=CODE_PAGES, required=False)

    def load(self, actor: User) -> Loaded | Waiting:
        given: dict[str, Any] = {name: value or None for name, value in self.cleaned_data.items()}
        files = given.pop("file")
        return load_or_ask(files, actor=actor, **given)


@admin.register(DepositoryFile)
class DepositoryFileAdmin(FilesAdmin):
    list_display = ["__str__", "loaded_at", "summary", "lines"]
    list_select_related = ["upload"]
    search_fields = ["upload__name"]
    facts = ("loaded_at", "loaded_by", "summary", "lines", "sha256", "downloads")
    formats = {"original": _("As it was loaded")}
    loaded_by = shown("upload.uploaded_by", _("loaded by"))

    def file(self, record: DepositoryFile, name: str) -> FileResponse:
        return download(record.upload.read(), record.upload.name)

    @admin.display(description=_("reconciliation"))
    def lines(self, record: DepositoryFile) -> str:
        url = f"{reverse('admin:settlement_comparison_changelist')}?file={record.pk}"
        return format_html('<a class="x-link" href="{}">{}</a>', url, _("Its lines"))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("settlement.add_depositoryfile")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied

        def load(form: LoadForm) -> HttpResponse:
            loaded = form.load(acting_user(request))
            if isinstance(loaded, Waiting):
                return loaded.page(request)
            for file, is_new in loaded:
                if is_new:
                    messages.success(request, f"{file}: {file.summary}.")
                else:
                    messages.warning(request, _("%s was loaded before. Nothing changed.") % file)
            return redirect("admin:settlement_depositoryfile_changelist")

        intro = _(
            "Statuses (sese.024), confirmations (sese.025), holdings (semt.002) and cash "
            "statements (camt.053), or the same as tables. If one cannot be read, none is applied."
        )
        title = str(_("Load files from the depository"))
        return pages.form_page(
            request, load, title=title, form_class=LoadForm, intro=str(intro), button=str(_("Load"))
        )


@admin.register(Comparison)
class ComparisonAdmin(CaseAdmin):
    list_display = ["subject", "asset", "day", "theirs", "ours", "status", "cause"]
    list_filter = ["status"]
    search_fields = ["subject", "=asset"]
    facts = (
        "status",
        "cause",
        "day",
        "subject",
        "asset",
        "theirs",
        "ours",
        "gap",
        "source",
        "note",
    )
    gap = shown("difference", _("difference"))
    acts = {
        "accept": grave(
            "accept-break",
            Comparison,
            Act(
                _("Accept the depository's figure"),
                reconciliation.accept,
                RUN,
                reconciliation.can_be_accepted,
                ReasonForm,
                _("The difference is booked as a deposit or a withdrawal."),
            ),
            facts=lambda row: [
                (_("account"), row.account),
                (_("theirs"), row.theirs),
                (_("ours"), row.ours),
                (_("to be booked"), f"{row.difference} {row.asset}"),
            ],
        ),
        "explain": Act(
            _("Close with an explanation"),
            reconciliation.explain,
            RUN,
            lambda row: row.is_break,
            ReasonForm,
            _("Nothing is booked."),
        ),
    }

    @admin.display(description=_("file"))
    def source(self, row: Comparison) -> str:
        return link(row.file)
