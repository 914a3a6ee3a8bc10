"""The outbox. A message can arrive twice if a worker dies as it sends, but is never lost."""

import smtplib
from collections.abc import Iterable, Sequence
from datetime import timedelta
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils.encoding import punycode

from office import audiences, clock, rules
from office.models import Document, Email

MOST_A_RUN = 200
LONGEST_PAUSE = timedelta(hours=1)

_FAULTS_OF_ONE_MESSAGE = (ValueError, smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError)


def queue(audience: str, subject: str, body: str) -> None:
    queue_to(audiences.addresses(audience), subject, body)


def queue_to(
    addresses: Iterable[str],
    subject: str,
    body: str,
    *,
    document_ids: Sequence[int] = (),
    asks_for_receipt: bool = False,
    is_confidential: bool = False,
) -> list[Email]:
    """One message an address, so that nobody learns the others'."""
    one_line = " ".join(f"{rules.in_force().name}: {subject}".split())[:300]
    text = f"{subject}\n\n{body}"
    emails = Email.objects.bulk_create(
        Email(
            to=address,
            subject=one_line,
            body=text,
            asks_for_receipt=asks_for_receipt,
            is_confidential=is_confidential,
        )
        for address in addresses
    )
    if document_ids:
        for email in emails:
            email.attachments.add(*document_ids)
    return emails


def send_waiting() -> None:
    waiting = Email.objects.filter(sent_at=None, next_try_at__lte=clock.now())
    for email in waiting.order_by("id")[:MOST_A_RUN]:
        this_try = Email.objects.filter(pk=email.pk, attempts=email.attempts)
        pause = min(timedelta(minutes=2 ** min(email.attempts, 10)), LONGEST_PAUSE)
        # From now, not from the run's start: in a long run the claim would lapse as it is made.
        if not this_try.update(attempts=email.attempts + 1, next_try_at=clock.now() + pause):
            continue  # another worker has it
        stored = Email.objects.filter(pk=email.pk)
        try:
            _message(email).send()
        except _FAULTS_OF_ONE_MESSAGE as error:
            stored.update(error=str(error))
        except OSError as error:
            stored.update(error=str(error))
            return  # the server is likely down for the rest too, and other jobs wait
        else:
            stored.update(sent_at=clock.now(), error="")


def _message(email: Email) -> EmailMessage:
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    domain = punycode(sender.rpartition("@")[2])
    # The same on every try, so that a mailbox can drop a repeat and a receipt can be matched.
    headers = {"Message-ID": f"<{email.pk}.{email.created_at:%Y%m%d%H%M%S%f}@{domain}>"}
    if email.asks_for_receipt:
        headers |= {"Disposition-Notification-To": sender, "Return-Receipt-To": sender}
    message = EmailMessage(email.subject, email.body, to=[email.to], headers=headers)
    for document in email.attachments.all():
        # As text, a CSV could have its line ends changed on the way, and so fail its check.
        is_pdf = document.format == Document.Format.PDF
        content_type = "application/pdf" if is_pdf else "application/octet-stream"
        message.attach(document.name, bytes(document.content), content_type)
    return message
