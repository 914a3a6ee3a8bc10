import json
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from office.admin.base import ReadOnlyAdmin
from office.models import AuditEntry, Document, Notice


def as_json(value: Any) -> str:
    return format_html(
        '<pre class="x-code">{}</pre>', json.dumps(value, indent=2, ensure_ascii=False)
    )


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    list_display = ["at", "actor", "action", "subject", "reason"]
    list_filter = ["action"]
    list_select_related = ["actor"]
    search_fields = ["subject", "actor__username", "reason"]
    fields = [
        "at",
        "actor",
        "action",
        "subject_type",
        "subject_id",
        "subject",
        "reason",
        "particulars",
    ]

    @admin.display(description=_("details"))
    def particulars(self, entry: AuditEntry) -> str:
        return as_json(entry.details)


@admin.register(Notice)
class NoticeAdmin(ReadOnlyAdmin):
    list_display = ["published_at", "audience", "title"]
    search_fields = ["title", "text"]


@admin.register(Document)
class DocumentAdmin(ReadOnlyAdmin):
    list_display = ["day", "kind", "audience", "version", "is_current", "download"]
    list_filter = ["kind", "format", "is_current"]
    date_hierarchy = "day"
    search_fields = ["name"]
    fields = ["kind", "day", "audience", "version", "is_current", "issued_at", "sha256", "download"]
    view_on_site = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Document]:
        return Document.objects.defer("content")

    @admin.display(description=_("file"))
    def download(self, document: Document) -> str:
        return format_html(
            '<a class="x-link" href="{}">{}</a>', document.get_absolute_url(), document
        )
