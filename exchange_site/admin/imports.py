"""Import and export in the admin: the kinds, an upload, and its preview."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from exchange_site import tasks
from exchange_site.imports import approval, kinds, meter, steps
from exchange_site.imports.forms import AnswersForm, UploadForm
from office import jobs, rules
from office.admin import pages
from office.admin.base import ReadOnlyAdmin, admin_url
from office.approvals import doors
from office.approvals.acts import GraveAct, register
from office.forms import attempt, bind
from office.imports import running
from office.imports.outcome import Answers
from office.models import ColumnMapping, Import
from office.models.imports import KINDS
from office.tables.writing import to_csv
from office.views import acting_user, download

AT_ONCE_BYTES = 16 * 2**10  # a larger file goes to the jobs worker
SHOWN_ROWS = 100


@admin.register(Import)
class ImportAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "status", "rows", "actor", "at"]
    list_select_related = ["upload", "actor"]
    list_before_template = "imports/kinds.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Import]:
        return Import.objects.filter(kind__in=kinds.readable(request.user)).defer("found")

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "kind"

    def get_urls(self) -> list[URLPattern]:
        views: dict[str, tuple[str, Any]] = {
            "upload": ("<slug:kind>/upload/", self.upload_view),
            "export": ("<slug:kind>/export.<slug:ending>", self.export_view),
            "template": ("<slug:kind>/template.<slug:ending>", self.template_view),
            "report": ("<int:object_id>/report.csv", self.report_view),
            "forget": ("mappings/<int:pk>/remove/", require_POST(_forget)),
        }
        own = [
            path(route, self.admin_site.admin_view(view), name=f"office_import_{name}")
            for name, (route, view) in views.items()
        ]
        return [*own, *super().get_urls()]

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        importable = kinds.importable(request.user)
        offered = [
            (name, KINDS[name], kinds.RESOURCES[name].advice, name in importable)
            for name in kinds.readable(request.user)
        ]
        return super().changelist_view(request, {"kinds": offered})

    def upload_view(self, request: HttpRequest, kind: str) -> HttpResponse:
        resource, actor = _kind(kind, kinds.importable(request.user))(), acting_user(request)

        def begin(form: UploadForm) -> HttpResponse:
            file, mapping = form.cleaned_data["file"], form.cleaned_data.get("mapping")
            answers = mapping.answers if mapping else Answers()
            return _start(steps.begin(kind, file.name, file.read(), answers, actor=actor))

        form = bind(UploadForm, request, resource=resource)
        return attempt(form, begin) or pages.page(
            request,
            "imports/upload.html",
            _("Import: %s") % KINDS[kind],
            form=form,
            resource=resource,
            guide=running.guide_to(resource),
            mappings=ColumnMapping.objects.filter(kind=kind),
        )

    def export_view(self, request: HttpRequest, kind: str, ending: str) -> HttpResponseBase:
        resource = _kind(kind, kinds.readable(request.user), ending)
        made = running.export(resource, ending, actor=acting_user(request))
        for warning in made.warnings:
            messages.warning(request, warning)
        return download(made.content, f"{kind}-{rules.today()}.{ending}")

    def template_view(self, request: HttpRequest, kind: str, ending: str) -> HttpResponseBase:
        resource = _kind(kind, kinds.readable(request.user), ending)
        return download(running.template(resource, ending), f"{kind}-template.{ending}")

    def report_view(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        record = self._record(request, object_id)
        header = ["row", "outcome", "column or record", "details"]
        return download(to_csv(header, record.outcome.report()), f"import-{record.pk}-report.csv")

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        record = self._record(request, object_id)
        may_import = record.kind in kinds.importable(request.user)
        if request.method == "POST" and not may_import:
            raise PermissionDenied
        if "seen" in request.POST:
            return _approve(request, record)
        if record.status in Import.RUNNING:
            shown = {"record": record, "progress": meter.read(record.pk)}
            page = pages.page(request, "imports/running.html", str(record), **shown)
            page["Refresh"] = "2"
            return page
        form = None
        if may_import and record.status != Import.Status.DONE:
            form = bind(
                AnswersForm, request, record=record, resource=kinds.RESOURCES[record.kind]()
            )
            if answer := attempt(form, lambda valid: _check_again(request, record, valid)):
                return answer
        shown = {"record": record, "outcome": record.outcome, "first": f":{SHOWN_ROWS}"}
        return pages.page(request, "imports/preview.html", str(record), form=form, **shown)

    def _record(self, request: HttpRequest, object_id: object) -> Import:
        if not self.has_view_permission(request):
            raise PermissionDenied
        record: Import | None = self.get_object(request, str(object_id))
        if record is None:
            raise Http404
        return record


def _kind(name: str, allowed: list[str], ending: str = "csv") -> running.Kind:
    if name not in kinds.RESOURCES or ending not in running.FORMATS:
        raise Http404
    if name not in allowed:
        raise PermissionDenied
    return kinds.RESOURCES[name]


def _start(record: Import) -> HttpResponse:
    if record.upload.size <= AT_ONCE_BYTES:
        steps.work_on(record.pk)
    else:
        meter.reset(record.pk)
        jobs.start_after_commit(tasks.run_imports)
    return redirect(admin_url(record))


IMPORT_HOLDINGS = register(
    GraveAct(
        "import-holdings",
        gettext_lazy("Import"),
        approval.release,
        "office.import_holdings",
        approval.ImportForm,
        Import,
        facts=approval.preview,
        is_grave=lambda record, _values: record.kind == "holdings",
        finish=_start,
        has_route=False,
    )
)


def _check_again(request: HttpRequest, record: Import, form: AnswersForm) -> HttpResponse:
    answers, actor = form.answers(), acting_user(request)
    steps.check_again(record, answers, actor=actor)
    if name := form.cleaned_data["save_as"]:
        steps.save_mapping(record.kind, name, answers, actor=actor)
        messages.success(request, _("The mapping “%s” is saved.") % name)
    return _start(record)


def _approve(request: HttpRequest, record: Import) -> HttpResponse:
    if IMPORT_HOLDINGS.needs_approval(record, {}):
        return _ask(request, record)
    try:
        steps.approve(record, seen=request.POST["seen"], actor=acting_user(request))
    except ValidationError as error:
        messages.error(request, error.message)
        return redirect(admin_url(record))
    return _start(record)


def _ask(request: HttpRequest, record: Import) -> HttpResponse:
    def ask(form: approval.ImportForm) -> HttpResponse:
        values = {**form.cleaned_data, "actor": acting_user(request)}
        waiting: doors.Waiting = doors.gate(IMPORT_HOLDINGS, record, **values)
        return waiting.page(request)

    if "reason" in request.POST:
        form = bind(approval.ImportForm, request)
    else:
        form = approval.ImportForm(initial={"seen": request.POST["seen"]})
    shown = {"form": form, "intro": doors.intro(), "button": _("Confirm")}
    return attempt(form, ask) or pages.page(request, "office/form_page.html", str(record), **shown)


def _forget(request: HttpRequest, pk: int) -> HttpResponse:
    mapping = get_object_or_404(ColumnMapping, pk=pk, kind__in=kinds.importable(request.user))
    steps.remove_mapping(mapping, actor=acting_user(request))
    return redirect("admin:office_import_upload", mapping.kind)
