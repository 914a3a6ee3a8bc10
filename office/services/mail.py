"""The outbox. A message can arrive twice if a worker dies as it sends, but is never lost."""

from datetime import timedelta

from django.core.mail import EmailMessage

from office import audiences, clock, rules
from office.models import Email

MOST_A_RUN = 200
LONGEST_PAUSE = timedelta(hours=1)


def queue(audience: str, subject: str, body: str) -> None:
    """One message an address, so that nobody learns the others'."""
    one_line = " ".join(f"{rules.in_force().name}: {subject}".split())[:300]
    Email.objects.bulk_create(
        Email(to=address, subject=one_line, body=f"{subject}\n\n{body}")
        for address in audiences.addresses(audience)
    )


def send_waiting() -> None:
    now = clock.now()
    for email in Email.objects.filter(sent_at=None, next_try_at__lte=now).order_by("id")[
        :MOST_A_RUN
    ]:
        this_try = Email.objects.filter(pk=email.pk, attempts=email.attempts)
        pause = min(timedelta(minutes=2 ** min(email.attempts, 10)), LONGEST_PAUSE)
        if not this_try.update(attempts=email.attempts + 1, next_try_at=now + pause):
            continue  # another worker has it
        stored = Email.objects.filter(pk=email.pk)
        try:
            EmailMessage(email.subject, email.body, to=[email.to]).send()
        except (OSError, ValueError) as error:
            stored.update(error=str(error))
            return  # the server is likely down for the rest too, and other jobs wait
        stored.update(sent_at=clock.now(), error="")
