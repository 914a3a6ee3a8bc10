"""Getting certificates to members by the rulebook's hour, and the record of it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from office import audiences, clock, rules
from office.models import AuditEntry, Deadline, Document, User
from office.services import audit, deadlines, mail
from rulebook.refusal import Refusal
from settlement.models import Certificate, CertificateDelivery, CertificateSeal, DayClose
from settlement.services import certificate_seals
from trading.models import TradingDay

STEP = "certificates"


class Download(NamedTuple):
    at: datetime
    file: str
    user: str  # empty for the exchange's staff, whose names members are not told


def start_deadline(day: TradingDay) -> None:
    """As the market closes, so that a close which never runs shows as late too."""
    rulebook = rules.in_force(day.date)
    rule = rulebook.certificate_delivery
    if rule.send_by is None or day.closed_at is None or day.revision > 1:
        return
    due_at = datetime.combine(day.date, rule.send_by, rulebook.zone)
    if day.closed_at >= due_at:
        due_at = day.closed_at + timedelta(minutes=rule.late_close_minutes)
    deadlines.start(
        day,
        STEP,
        party=audiences.Party(audiences.STAFF, _("All members")),
        owed_by=deadlines.EXCHANGE,
        title=_("Deliver the certificates of %s") % day,
        rule=rule.article,
        due_at=due_at,
    )


def send_new(documents: Iterable[Document]) -> None:
    """In the transaction that stores them, so that each version is queued exactly once."""
    issued = Certificate.objects.with_records().filter(pk__in=[each.pk for each in documents])
    for certificate in issued:
        CertificateSeal.objects.filter(
            day=certificate.day, audience=certificate.audience, version=certificate.version
        ).update(certificate=certificate)
    for certificate in issued.all():  # read again, now with their seals
        _email(certificate, audiences.addresses(certificate.audience), actor=None)


@transaction.atomic
def resend(certificate: Certificate, *, actor: User | None) -> None:
    """To the member's address as it is now."""
    certificate, article = _current(certificate)
    addresses = audiences.addresses(certificate.audience)
    if not addresses:
        raise Refusal("not_allowed", article, _("The exchange has no email address of the member."))
    waiting = {each.recipient for each in certificate.deliveries.all() if not each.done_at}
    addresses = [each for each in addresses if each not in waiting]
    if not addresses:
        raise Refusal("duplicate_request", article, _("An email with it is waiting to go out."))
    _email(certificate, addresses, actor=actor)
    audit.record("certificate.resent", certificate, actor=actor, to=addresses)


@transaction.atomic
def hand_over(
    certificate: Certificate, *, recipient: str, at: datetime | None = None, actor: User | None
) -> None:
    certificate, article = _current(certificate)
    now = clock.now()
    if not recipient.strip():
        raise Refusal("invalid_request", article, _("Name the person who signed for it."))
    # Forms ask for whole minutes.
    if at and not certificate.issued_at.replace(second=0, microsecond=0) <= at <= now:
        raise Refusal("invalid_time", article, _("Give a time between its issue and now."))
    at = max(at or now, certificate.issued_at)
    CertificateDelivery.objects.create(
        certificate=certificate, recipient=recipient, handed_over_at=at, created_by=actor
    )
    audit.record("certificate.handed_over", certificate, actor=actor, to=recipient, at=at)
    meet_deadlines()


def meet_deadlines() -> None:
    """A day's deadline is met as of the moment when its last member first got a certificate."""
    for close in DayClose.objects.filter(day__in=_days(Deadline.objects.open())):
        owed = Certificate.objects.with_records().filter(day=close.day_id, seal__isnull=False)
        times: defaultdict[str, list[datetime]] = defaultdict(list)
        for certificate in owed:
            done = (each.done_at for each in certificate.deliveries.all())
            times[certificate.audience] += filter(None, done)
        if all(times.values()):
            deadlines.meet(close.day, STEP, max(map(min, times.values()), default=None))


def late() -> QuerySet[Certificate]:
    undelivered: QuerySet[Certificate] = Certificate.objects.undelivered()
    return undelivered.filter(day__in=_days(Deadline.objects.late()))


def downloads(certificates: Iterable[Certificate]) -> dict[int, list[Download]]:
    """By certificate, oldest first. The audit trail has them, by whichever page or API."""
    files = {each.pk: {str(each.pk), str(each.csv_id)} for each in certificates}
    entries = AuditEntry.objects.filter(
        action="document.downloaded",
        subject_type=Document._meta.label_lower,
        subject_id__in=set().union(*files.values()),
    )
    by_file: defaultdict[str, list[Download]] = defaultdict(list)
    for entry in entries.select_related("actor"):
        user = "" if entry.actor is None or entry.actor.is_staff else entry.actor.username
        by_file[entry.subject_id].append(Download(entry.at, entry.subject, user))
    return {
        key: sorted(each for file in own for each in by_file[file]) for key, own in files.items()
    }


def _days(among: QuerySet[Deadline]) -> list[date]:
    own = among.filter(matter_type=TradingDay._meta.label_lower, key__endswith=f":{STEP}")
    return [date.fromisoformat(each) for each in own.values_list("matter_id", flat=True)]


def _current(certificate: Certificate) -> tuple[Certificate, str]:
    """Locked, with the article on its delivery."""
    Document.objects.select_for_update().only("id").get(pk=certificate.pk)
    certificate = Certificate.objects.with_records().get(pk=certificate.pk)
    article = rules.in_force(certificate.day).certificate_delivery.article
    if not certificate.is_current:
        raise Refusal("not_allowed", article, _("A corrected version has replaced this one."))
    return certificate, article


def _email(certificate: Certificate, addresses: list[str], *, actor: User | None) -> None:
    if not addresses:
        return
    facts = {"member": certificate.member_code, "day": certificate.day}
    subject = _("Trade certificate of %(member)s for %(day)s") % facts
    lines = [_("Your certificate is attached, and is also in your portal.")]
    if certificate.version > 1:
        subject += " " + _("(corrected, version %d)") % certificate.version
        lines.append(_("It replaces every earlier version."))
    if certificate.check_code:
        lines.append(_("Check code: %s") % certificate.check_code)
        lines.append(_("Check a copy on our website: %s") % certificate_seals.check_address())
    emails = mail.queue_to(
        addresses,
        subject,
        "\n".join(lines),
        document_ids=[each for each in (certificate.pk, certificate.csv_id) if each],
        asks_for_receipt=rules.in_force(certificate.day).certificate_delivery.ask_for_receipts,
    )
    CertificateDelivery.objects.bulk_create(
        CertificateDelivery(
            certificate=certificate, recipient=each.to, email=each, created_by=actor
        )
        for each in emails
    )
