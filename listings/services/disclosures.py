"""Disclosures, from the issuer's upload to publication."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from listings import signals
from listings.models import Disclosure, DisclosureVersion, Duty, Issuer, Security
from listings.models.disclosures import LANGUAGES, TEXT_FIELDS
from listings.services import stages
from office import clock, rules
from office.models import Deadline, User
from office.services import audit, deadlines, notices, uploads
from rulebook.duties import due_after_event
from rulebook.refusal import Refusal

Status = DisclosureVersion.Status


def open_duties(issuer: Issuer) -> Any:
    """Those that a new disclosure can meet: the period has ended, and nothing was sent yet."""
    unanswered = issuer.duties.filter(disclosure=None, deadline__dropped_at=None)
    return unanswered.filter(period_end__lte=rules.today()).select_related("deadline")


@transaction.atomic
def submit(
    issuer: Issuer,
    *,
    actor: User | None,
    kind: str = "",
    duty: Duty | None = None,
    security: Security | None = None,
    event_on: date | None = None,
    **content: Any,
) -> DisclosureVersion:
    """Names a duty, or a kind. `content` has the titles, texts and files by language."""
    stages.locked(issuer)  # so that a duty is answered once
    listing = rules.in_force().listing
    if duty and (
        kind not in ("", duty.kind) or not open_duties(issuer).filter(pk=duty.pk).exists()
    ):
        raise ValidationError(
            {
                "duty": _(
                    "This duty is not open for this kind. To correct a disclosure, add a version."
                )
            }
        )
    if duty is None and kind not in listing.disclosures:
        raise ValidationError(
            {"kind": _("Name a duty, or one of these kinds: %s.") % ", ".join(listing.disclosures)}
        )
    if duty is None and open_duties(issuer).filter(kind=kind).exists():
        raise ValidationError({"duty": _("Say which of your open duties this report meets.")})
    if security and security.issuer_id != issuer.pk:
        raise ValidationError({"security": _("Choose one of your own securities.")})
    disclosure = Disclosure.objects.create(
        issuer=issuer,
        kind=duty.kind if duty else kind,
        duty=duty,
        security=(duty and duty.security) or security,
        event_on=event_on,
    )
    return _add_version(disclosure, content, actor)


@transaction.atomic
def correct(
    disclosure: Disclosure, *, correction: str, actor: User | None, **content: Any
) -> DisclosureVersion:
    """A whole new version. One that is published stays; one that still waits is replaced."""
    disclosure = stages.locked(disclosure)
    if not correction.strip():
        raise ValidationError({"correction": _("Say what is corrected.")})
    disclosure.versions.filter(status__in=DisclosureVersion.PENDING).update(status=Status.REPLACED)
    return _add_version(disclosure, content, actor, correction)


@transaction.atomic
def release(
    version: DisclosureVersion,
    *,
    is_trading_hours: bool,
    actor: User | None,
    at: datetime | None = None,
) -> None:
    """Publish it now or from a time; in either case outside trading hours, if the rules say so."""
    version = _pending(version)
    version.status, version.publish_at = Status.SCHEDULED, at or clock.now()
    version.save()
    audit.record("disclosure.released", version, actor=actor, publish_at=version.publish_at)
    if _may_appear(version, is_trading_hours=is_trading_hours):
        _publish(version, actor)


@transaction.atomic
def send_back(version: DisclosureVersion, *, reason: str, actor: User | None) -> None:
    """A returned report has not met its duty."""
    version = _pending(version)
    version.status, version.return_reason = Status.RETURNED, reason
    version.save()
    disclosure = version.disclosure
    if disclosure.duty and disclosure.first_published_at is None:
        Deadline.objects.filter(pk=disclosure.duty.deadline_id or 0).update(met_at=None)
    # The reason could give the content away, so it stays on the disclosure's own page.
    audit.record("disclosure.returned", version, actor=actor)
    title = _("Returned to you: %s") % version
    notices.send(
        disclosure.issuer.party.audience,
        title,
        _("Your portal has the reason. Send a corrected version."),
    )


def publish_due(*, is_trading_hours: bool) -> None:
    due = DisclosureVersion.objects.filter(status=Status.SCHEDULED, publish_at__lte=clock.now())
    for waiting in due.order_by("publish_at", "id"):
        with transaction.atomic():
            Disclosure.objects.select_for_update().get(pk=waiting.disclosure_id)
            for version in due.filter(pk=waiting.pk):
                if _may_appear(version, is_trading_hours=is_trading_hours):
                    _publish(version, None)


def log_views(versions: Iterable[DisclosureVersion], user: Any, how: str) -> None:
    """Every sight of an unpublished version goes on record."""
    for version in versions:
        if version.status != Status.PUBLISHED:
            audit.record("disclosure.viewed", version, actor=user, how=how)


def _add_version(
    disclosure: Disclosure, content: dict[str, Any], actor: User | None, correction: str = ""
) -> DisclosureVersion:
    version = DisclosureVersion(
        disclosure=disclosure,
        number=disclosure.versions.count() + 1,
        correction=correction,
        submitted_by=actor,
        **{name: (content.get(name) or "").replace("\r\n", "\n") for name in TEXT_FIELDS},
    )
    for field in (f"file_{language}" for language in LANGUAGES):
        if content.get(field):
            setattr(version, field, uploads.store(content[field], field=field, actor=actor))
    version.full_clean()
    _require_languages(version)
    version.is_late = disclosure.first_published_at is None and _is_late(disclosure)
    version.save()
    if disclosure.duty:
        deadlines.meet(disclosure.duty, "disclosure")
    hashes = {each.language: each.file.sha256 for each in version.renditions if each.file}
    audit.record("disclosure.received", version, actor=actor, **hashes)
    lines = [_("Received at %s.") % rules.local(version.submitted_at).isoformat(" ", "seconds")]
    lines += [f"SHA-256 ({language}): {digest}" for language, digest in hashes.items()]
    notices.send(
        disclosure.issuer.party.audience, _("Receipt %s") % version.receipt, "\n".join(lines)
    )
    return version


def _require_languages(version: DisclosureVersion) -> None:
    given = set()
    for language in LANGUAGES:
        title = getattr(version, f"title_{language}")
        has_body = getattr(version, f"text_{language}") or getattr(version, f"file_{language}")
        if bool(title) != bool(has_body):
            raise ValidationError(
                {f"title_{language}": _("Give a title together with a text or a file.")}
            )
        if title:
            given.add(language)
    listing = rules.in_force().listing
    traded = version.disclosure.issuer.securities.not_delisted(rules.today())
    for segment in (
        listing.segments[each.segment] for each in traded if each.segment in listing.segments
    ):
        needed = {"local": {"local"}, "both": {"local", "english"}, "either": set()}[
            segment.languages
        ]
        for language in sorted(needed - given):
            name = _("English") if language == "english" else _("the local language")
            message = _("%(segment)s needs it in %(language)s.") % {
                "segment": segment.name,
                "language": name,
            }
            raise Refusal("incomplete", segment.article, message)
    if not given:
        raise ValidationError({"title_local": _("Give a title together with a text or a file.")})


def _is_late(disclosure: Disclosure) -> bool:
    if disclosure.duty and disclosure.duty.deadline and disclosure.duty.deadline.is_late:
        return True
    kind = rules.in_force().listing.disclosures.get(disclosure.kind)
    if kind is None or disclosure.event_on is None:
        return False
    return rules.today() > (
        due_after_event(kind, disclosure.event_on, rules.calendar()) or date.max
    )


def _may_appear(version: DisclosureVersion, *, is_trading_hours: bool) -> bool:
    is_held = is_trading_hours and rules.in_force().listing.publication.outside_trading_hours
    return not is_held and version.publish_at is not None and version.publish_at <= clock.now()


def _publish(version: DisclosureVersion, actor: User | None) -> None:
    version.status, version.published_at = Status.PUBLISHED, clock.now()
    version.save()
    Disclosure.objects.filter(pk=version.disclosure_id, first_published_at=None).update(
        first_published_at=version.published_at
    )
    audit.record("disclosure.published", version, actor=actor)
    signals.disclosure_published.send(DisclosureVersion, version=version, actor=actor)
    notices.send(version.disclosure.issuer.party.audience, _("Published: %s") % version.title)


def _pending(version: DisclosureVersion) -> DisclosureVersion:
    stages.locked(version.disclosure)  # first, as a correction does
    article = rules.in_force().listing.publication.article
    return stages.locked_at(version, *DisclosureVersion.PENDING, article=article)
