import io

from django.contrib.auth.decorators import login_required
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from office.models import Document, User
from office.services import audit

CONTENT_TYPES = {"pdf": "application/pdf", "csv": "text/csv; charset=utf-8"}


def acting_user(request: HttpRequest) -> User:
    """For views that only signed-in users reach."""
    assert isinstance(request.user, User)
    return request.user


def document_response(document: Document, user: User) -> FileResponse:
    audit.record("document.downloaded", document, actor=user)
    response = FileResponse(
        io.BytesIO(document.content),
        as_attachment=True,
        filename=document.name,
        content_type=CONTENT_TYPES[document.format],
    )
    response["Cache-Control"] = "private, no-store"
    return response


@require_safe
@login_required
def download_document(request: HttpRequest, pk: int) -> FileResponse:
    document = get_object_or_404(Document.objects.visible_to(request.user), pk=pk)
    return document_response(document, acting_user(request))
