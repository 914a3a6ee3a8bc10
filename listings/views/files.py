"""Downloads of what issuers have uploaded. The record that holds a file says who may have it."""

from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from listings.models import (
    Application,
    ApplicationDocument,
    DisclosureVersion,
    FigureReport,
    ShareChange,
)
from listings.models.disclosures import LANGUAGES
from listings.services import admissions, disclosures, holders
from office.models import Upload
from office.views import download

PUBLISHED_ITEMS = ("prospectus", "english_prospectus")


def upload_response(upload: Upload | None) -> FileResponse:
    if upload is None:
        raise Http404
    return download(upload.read(), upload.name)


def disclosure_response(
    request: HttpRequest, version: DisclosureVersion, language: str
) -> FileResponse:
    response = upload_response(
        getattr(version, f"file_{language}") if language in LANGUAGES else None
    )
    disclosures.log_views([version], request.user, "file")
    return response


@require_safe
def disclosure_file(request: HttpRequest, pk: int, language: str) -> FileResponse:
    version = get_object_or_404(DisclosureVersion.objects.visible_to(request.user), pk=pk)
    return disclosure_response(request, version, language)


@require_safe
def application_document(request: HttpRequest, pk: int) -> FileResponse:
    document = get_object_or_404(ApplicationDocument, pk=pk)
    if document not in prospectuses(document.application):
        _application(request, document.application_id)
    return upload_response(document.upload)


@require_safe
def application_holders(request: HttpRequest, pk: int) -> FileResponse:
    return upload_response(_application(request, pk).holder_list)


@require_safe
def agreement(request: HttpRequest, pk: int) -> FileResponse:
    application = _application(request, pk)
    if not (application.awaits_signature or application.agreement_signed_at):
        raise Http404
    return download(admissions.agreement_pdf(application), f"agreement-{application.symbol}.pdf")


@require_safe
def reported_holders(request: HttpRequest, pk: int) -> FileResponse:
    if not request.user.has_perm("listings.view_figurereport"):
        raise Http404
    return upload_response(get_object_or_404(FigureReport, pk=pk).holder_list)


@require_safe
def share_change_evidence(request: HttpRequest, pk: int) -> FileResponse:
    return upload_response(
        get_object_or_404(ShareChange.objects.visible_to(request.user), pk=pk).evidence
    )


@require_safe
def holder_template(request: HttpRequest) -> FileResponse:
    return download(holders.TEMPLATE.encode(), "holders.csv")


def prospectuses(application: Application) -> list[ApplicationDocument]:
    """They are published with the decision to list."""
    if application.status not in (Application.Status.APPROVED, Application.Status.ADMITTED):
        return []
    documents = application.documents.filter(item__in=PUBLISHED_ITEMS).select_related("upload")
    return list({each.item: each for each in documents}.values())


def _application(request: HttpRequest, pk: int) -> Application:
    application: Application = get_object_or_404(
        Application.objects.visible_to(request.user), pk=pk
    )
    return application
