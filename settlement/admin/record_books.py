from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe
from unfold.decorators import action

from office import rules
from office.admin import pages
from office.admin.base import admin_url, lateness
from office.admin.cases import CaseAdmin
from office.services import audit
from office.views import acting_user, download
from settlement.models import Archive
from settlement.services import record_books

PERSONAL = "settlement.read_personal_data"
MOST_SHOWN = 20


@admin.register(Archive)
class ArchiveAdmin(CaseAdmin):
    list_display = ["day", "state", "archived_at", lateness, "keep_until"]
    list_filter = ["is_late"]
    list_select_related = ["day"]
    date_hierarchy = "archived_at"
    facts = ("state", "archived_at", "is_late", "keep_until", "rule", "hash", "previous_hash")
    case_template = "settlement/archive.html"
    actions_list = ["verify_all"]

    @admin.display(description=_("state"))
    def state(self, archive: Archive) -> Any:
        if archive.revision > 1:
            return _("After correction %d") % (archive.revision - 1)
        return _("As it closed") if archive.revision else _("While still open")

    @admin.display(description=_("rule"))
    def rule(self, archive: Archive) -> str:
        return rules.in_force(archive.day_id).official_record.books.article

    def case_context(self, request: HttpRequest, record: Archive) -> dict[str, Any]:
        books = record.books.defer("content")
        return {"books": books, "may_read_personal": request.user.has_perm(PERSONAL)}

    def get_urls(self) -> list[URLPattern]:
        wrap = self.admin_site.admin_view
        return [
            path("<int:pk>/verify/", wrap(self.verify_one), name="archive-verify"),
            path(
                "<int:pk>/checksums/", wrap(require_safe(self.checksums)), name="archive-checksums"
            ),
            path("<int:pk>/books/<slug:kind>/", wrap(require_safe(self.book)), name="archive-book"),
            *super().get_urls(),
        ]

    def book(self, request: HttpRequest, pk: int, kind: str) -> HttpResponseBase:
        archive = self._record(request, str(pk))
        book = get_object_or_404(archive.books, kind=kind)
        if book.is_personal and not request.user.has_perm(PERSONAL):
            raise PermissionDenied
        if not record_books.is_intact(book):
            messages.error(
                request, _("%s differs from its checksum. Restore it from a backup.") % book
            )
            return redirect(admin_url(archive))
        audit.record("archive.downloaded", archive, actor=acting_user(request), book=kind)
        return download(book.content, str(book))

    def checksums(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        archive = self._record(request, str(pk))
        return download(record_books.checksums(archive), f"record-books-{archive}.sha256")

    def verify_one(self, request: HttpRequest, pk: int) -> HttpResponse:
        archive = self._record(request, str(pk))
        return _verify(request, Archive.objects.filter(pk=pk), admin_url(archive))

    @action(description=_("Verify all"), permissions=["view"])
    def verify_all(self, request: HttpRequest) -> HttpResponse:
        return _verify(request, Archive.objects.all(), "admin:settlement_archive_changelist")


def _verify(request: HttpRequest, archives: QuerySet[Archive], back: str) -> HttpResponse:
    def act(_form: pages.PageForm) -> HttpResponse:
        problems = record_books.verify(archives, actor=acting_user(request))
        for problem in problems[:MOST_SHOWN]:
            messages.error(request, problem)
        if len(problems) > MOST_SHOWN:
            messages.error(request, _("The audit trail lists all %d problems.") % len(problems))
        if not problems:
            messages.success(request, _("Verified. Archives intact: %d.") % len(archives))
        return redirect(back)

    intro = _("Each book is checked against its checksum, and each archive against the one before.")
    title = _("Verify the record books")
    return pages.form_page(
        request, act, title=str(title), intro=str(intro), button=str(_("Verify"))
    )
