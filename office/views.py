import io
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.paginator import Page, Paginator
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from office.models import Document, Invoice, User
from office.services import audit, invoices

View = Callable[..., HttpResponse]

CONTENT_TYPES = {
    "pdf": "application/pdf",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def page_of(request: HttpRequest, rows: Any, size: int = 20) -> Page:
    return Paginator(rows, size).get_page(request.GET.get("page"))


class UncountedPage(Page):
    """Of a list too long to count. One row more than a page tells whether another follows."""

    def __init__(self, request: HttpRequest, rows: Any, size: int = 20, name: str = "page") -> None:
        asked = request.GET.get(name, "")
        self.number = max(int(asked), 1) if asked.isdecimal() and len(asked) < 10 else 1
        start = (self.number - 1) * size
        found = list(rows[start : start + size + 1])
        self.object_list, self.following = found[:size], found[size:]

    def __repr__(self) -> str:
        return f"<Page {self.number}>"

    def has_next(self) -> bool:
        return bool(self.following)

    def next_page_number(self) -> int:
        return self.number + 1

    def previous_page_number(self) -> int:
        return self.number - 1


def acting_user(request: HttpRequest) -> User:
    """For views that only signed-in users reach."""
    assert isinstance(request.user, User)
    return request.user


def download(content: bytes | memoryview, name: str) -> FileResponse:
    """Always an attachment, so that nothing a user uploaded is ever shown as a page of ours."""
    content_type = CONTENT_TYPES.get(name.rpartition(".")[2].lower(), "application/octet-stream")
    response = FileResponse(
        io.BytesIO(content), as_attachment=True, filename=name, content_type=content_type
    )
    response["Cache-Control"] = "private, no-store"
    response["Content-Security-Policy"] = "sandbox"
    return response


def document_response(document: Document, request: HttpRequest) -> FileResponse:
    if request.user.is_authenticated and request.method != "HEAD":
        audit.record("document.downloaded", document, actor=acting_user(request))
    return download(document.content, document.name)


@require_safe
def download_document(request: HttpRequest, pk: int) -> FileResponse:
    document = get_object_or_404(Document.objects.visible_to(request.user), pk=pk)
    return document_response(document, request)


@require_safe
def download_invoice(request: HttpRequest, pk: int) -> FileResponse:
    invoice = get_object_or_404(Invoice.objects.visible_to(request.user), pk=pk)
    return download(invoices.as_pdf(invoice), f"{invoice.number}.pdf")


def for_(acting: Callable[[HttpRequest], object]) -> Callable[[View], View]:
    """The view gets, after the request, whom `acting` finds the user to be."""

    def guard(view: View) -> View:
        @wraps(view)
        @never_cache
        @login_required
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
            return view(request, acting(request), **arguments)

        return guarded

    return guard
