"""The issuer's side of a listing application."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Application, ApplicationDocument, Issuer, Security, SegmentMove
from listings.models.terms import ISSUE_FIELDS
from listings.services import assessment, holders, procedure, stages
from office import clock, rules
from office.models import Invoice, User
from office.services import audit, deadlines, invoices, notices, uploads
from rulebook.listing_schema import ListingSegment
from rulebook.refusal import Refusal

Status = Application.Status


def locked(application: Application, *allowed: str) -> Application:
    article = rules.in_force().listing.procedure.article
    return stages.locked_at(application, *allowed, article=article)


def segment_of(application: Application) -> ListingSegment:
    listing = rules.in_force().listing
    segment = listing.segments.get(application.segment)
    if segment is None or not segment.takes_applications:
        message = _("There is no segment “%s” to apply for.") % application.segment
        raise Refusal("not_allowed", listing.procedure.article, message)
    if not segment.takes(application.kind):
        raise Refusal(
            "not_allowed",
            segment.article,
            _("%s does not take this kind of security.") % segment.name,
        )
    return segment


def new_security(application: Application) -> Security:
    terms = {name: getattr(application, name) for name in ISSUE_FIELDS}
    return Security(issuer=application.issuer, segment=application.segment, **terms)


@transaction.atomic
def save_draft(application: Application, *, actor: User | None) -> None:
    if (
        application.pk
        and locked(application, Status.DRAFT).quantity_issued != application.quantity_issued
    ):
        application.holder_list = application.holder_counts = None  # it no longer adds up
    if security := application.security:
        for name in ISSUE_FIELDS:
            setattr(application, name, getattr(security, name))
    _validate(application)
    is_new = application.pk is None
    application.save()
    if is_new:  # a draft's figures stay out of the audit trail, which staff read
        audit.record("application.started", None, actor=actor, application=application.pk)


@transaction.atomic
def add_document(application: Application, *, item: str, file: File, actor: User | None) -> None:
    """Also while it waits for the decision, so that the issuer can supply what staff ask for."""
    application = locked(application, *Application.UNDECIDED)
    if item not in {each.item for each in assessment.checklist(application)}:
        raise ValidationError({"item": _("The checklist has no such item.")})
    upload = uploads.store(file, field="file", actor=actor)
    ApplicationDocument.objects.create(application=application, item=item, upload=upload)
    _record_upload(application, item, upload.sha256, actor)


@transaction.atomic
def add_holder_list(
    application: Application, *, file: File, actor: User | None, encoding: str = ""
) -> None:
    application = locked(application, *Application.UNDECIDED)
    holders.attach(
        application, file, issued=application.quantity_issued, actor=actor, encoding=encoding
    )
    application.save()
    _record_upload(
        application,
        "holder_list",
        application.holder_list.sha256 if application.holder_list else "",
        actor,
    )


@transaction.atomic
def submit(application: Application, *, actor: User | None) -> None:
    Issuer.objects.select_for_update().get(pk=application.issuer_id)  # one application at a time
    application = locked(application, Status.DRAFT)
    segment, article = _validate(application), rules.in_force().listing.procedure.article
    require_documents(application)
    under_way = application.issuer.applications.filter(status__in=Application.UNDER_WAY)
    if under_way.filter(isin=application.isin).exists():
        raise Refusal(
            "duplicate_request", article, _("An application for this security is under way.")
        )
    waits = SegmentMove.objects.filter(
        security__issuer=application.issuer,
        may_apply_from__gt=rules.today(),
        status__in=["decided", "done"],
    )
    if segment.market == "listed" and (wait := waits.order_by("-may_apply_from").first()):
        message = _("After the delisting of %(symbol)s, you may apply again from %(day)s.")
        message %= {"symbol": wait.security, "day": wait.may_apply_from}
        raise Refusal("too_early", rules.in_force().listing.delisting.article, message)
    application.status, application.submitted_at = Status.SUBMITTED, clock.now()
    application.save()
    audit.record("application.submitted", application, actor=actor)
    procedure.await_decision(application, application.issuer)
    notices.send(
        application.issuer.party.audience, _("Your application is received: %s") % application
    )


@transaction.atomic
def withdraw(application: Application, *, actor: User | None) -> None:
    application = locked(application, Status.DRAFT, *Application.UNDER_WAY)
    close(application, Status.WITHDRAWN, actor=actor)
    audit.record(
        "application.withdrawn", application if application.submitted_at else None, actor=actor
    )


@transaction.atomic
def sign_agreement(application: Application, *, signed_by: str, actor: User | None) -> None:
    """Late too, for as long as staff have not cancelled the approval."""
    application = stages.locked(application)
    if not application.awaits_signature:
        message = _("No agreement waits for a signature.")
        raise Refusal("not_allowed", rules.in_force().listing.procedure.article, message)
    application.agreement_signed_at, application.agreement_signed_by = clock.now(), signed_by
    application.save()
    deadlines.meet(application, "agreement")
    audit.record("application.agreement_signed", application, actor=actor, signed_by=signed_by)


def close(application: Application, status: Status, *, actor: User | None) -> None:
    """Ends it without a listing: nothing stays due."""
    application.status = status
    application.save()
    deadlines.drop_all(application)
    if application.invoice and application.invoice.status == Invoice.Status.OPEN:
        invoices.cancel(application.invoice, reason=_("The application has ended."), actor=actor)


def require_documents(application: Application) -> None:
    for entry in assessment.checklist(application):
        if entry.is_required and entry.document is None:
            raise Refusal(
                "incomplete", entry.article, _("A document is missing: %s.") % entry.title
            )
    if assessment.needs_holder_list(application) and application.holder_list is None:
        article = rules.in_force().listing.free_float.article
        raise Refusal("incomplete", article, _("The list of holders is missing."))


def _validate(application: Application) -> ListingSegment:
    application.full_clean()
    segment, security = segment_of(application), application.security
    _require_known(application.statements, rules.in_force().listing.statements)
    if security is None:
        new_security(application).full_clean()
    elif security.issuer_id != application.issuer_id or security.last_trading_day:
        raise ValidationError({"security": _("Choose one of your securities that is traded here.")})
    elif security.segment == application.segment:
        raise ValidationError({"segment": _("The security is in that segment already.")})
    if application.quantity_issued is None:
        raise ValidationError({"quantity_issued": _("The quantity issued is needed.")})
    if bool(application.sponsor_name) != bool(application.sponsor_kind):
        raise ValidationError(
            {"sponsor_name": _("Give the sponsor's name and what it is, together.")}
        )
    return segment


def _require_known(statements: object, known: Collection[str]) -> None:
    if not isinstance(statements, list) or not all(
        isinstance(each, str) and each in known for each in statements
    ):
        raise ValidationError({"statements": _("Choose from: %s.") % ", ".join(known)})


def _record_upload(application: Application, item: str, sha256: str, actor: User | None) -> None:
    subject = application if application.submitted_at else None
    audit.record(
        "application.upload",
        subject,
        actor=actor,
        application=application.pk,
        item=item,
        sha256=sha256,
    )
