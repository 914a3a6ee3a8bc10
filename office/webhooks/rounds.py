"""A round: one worker's turn at one endpoint. It is claimed, sent, and then put on record.

A worker that dies in between leaves a claim that lapses, and the messages go again with the same
ids. Only `Round.send` touches the network, and it never touches the database.
"""

import json
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any, NamedTuple

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from office import clock, rules
from office.webhooks import services, signing, sources
from office.webhooks.models import Delivery, Endpoint, Event
from office.webhooks.transport import Answer, Post

MESSAGES_A_ROUND = 50
ROUND_SECONDS = 3.0
CLAIM_LASTS = timedelta(minutes=1)
RETRY_AFTER = [
    *(timedelta(seconds=each) for each in (5, 60, 300, 1800)),
    *(timedelta(hours=each) for each in (2, 5, 10, 16, 20, 24)),
]
LONGEST_PAUSE = timedelta(minutes=5)
GIVE_UP_AFTER = timedelta(days=3)
GIVE_UP_FAILURES = 10  # so that days for which the exchange itself was down do not count
TRIES_KEPT = 20
LOG_KEPT = timedelta(days=30)
PRUNED_A_RUN = 5000


class Try(NamedTuple):
    delivery: Delivery
    at: datetime
    answer: Answer
    milliseconds: int


@dataclass
class Round:
    endpoint: Endpoint
    keys: list[bytes]
    messages: list[tuple[Delivery, bytes]]
    tries: list[Try] = field(default_factory=list)

    def send(self, post: Post) -> None:
        """In order, until one fails or the time is up. The rest are checked again next round."""
        ends = time.monotonic() + ROUND_SECONDS
        for delivery, body in self.messages:
            at, began = clock.now(), time.monotonic()
            if self.keys:
                answer = post(
                    self.endpoint.url, signing.headers(self.keys, str(delivery), body), body
                )
            else:
                answer = Answer(None, _("The secret can no longer be read. Make a new one."))
            self.tries.append(Try(delivery, at, answer, round((time.monotonic() - began) * 1000)))
            if not answer.is_success or time.monotonic() > ends:
                return


def due_endpoints() -> list[int]:
    has_work = Exists(Delivery.objects.due().filter(endpoint=OuterRef("pk")))
    return list(_free().filter(has_work).values_list("pk", flat=True))


def claim(endpoint_id: int) -> Round | None:
    if not _free().filter(pk=endpoint_id).update(claimed_until=clock.now() + CLAIM_LASTS):
        return None  # another worker has it
    endpoint = Endpoint.objects.select_related("user").get(pk=endpoint_id)
    # After a failure, one message finds out whether the endpoint is back. A test goes first.
    due = endpoint.deliveries.due().order_by("id")
    if endpoint.failures:
        chosen = list(due.filter(event=Event.PING)[:1] or due[:1])
    else:
        chosen = list(due[:MESSAGES_A_ROUND])
    with timezone.override(rules.in_force().zone):
        bodies = {each.pk: _body(each, data) for each, data in _contents(endpoint, chosen)}
    if withheld := [each.pk for each in chosen if each.pk not in bodies]:
        Delivery.objects.filter(pk__in=withheld).update(status=Delivery.Status.WITHHELD)
    messages = [(each, bodies[each.pk]) for each in chosen if each.pk in bodies]
    return Round(endpoint, signing.keys_of(endpoint), messages)


@transaction.atomic
def record(done: Round) -> None:
    stored = Endpoint.objects.filter(pk=done.endpoint.pk)
    endpoint = stored.select_for_update(no_key=True).first()
    if endpoint is None:
        return
    deliveries = Delivery.objects.in_bulk([each.delivery.pk for each in done.tries])
    for each in done.tries:
        if delivery := deliveries.get(each.delivery.pk):
            _note(delivery, each)
    if done.tries and done.endpoint.url == endpoint.url:
        _judge(endpoint, [each.answer for each in done.tries])
    stored.filter(claimed_until=done.endpoint.claimed_until).update(claimed_until=None)


def prune() -> bool:
    """Returns whether more may be left."""
    old = Delivery.objects.filter(happened_at__lt=clock.now() - LOG_KEPT)
    done = old.exclude(status=Delivery.Status.PENDING).order_by()
    keys = list(done.values_list("pk", flat=True)[:PRUNED_A_RUN])
    if keys:
        done.filter(pk__in=keys).delete()
    return len(keys) == PRUNED_A_RUN


def _free() -> Any:
    now = clock.now()
    return Endpoint.objects.filter(
        Q(claimed_until=None) | Q(claimed_until__lte=now),
        Q(paused_until=None) | Q(paused_until__lte=now),
        is_active=True,
    )


def _contents(
    endpoint: Endpoint, deliveries: list[Delivery]
) -> Iterator[tuple[Delivery, Mapping[str, Any]]]:
    """Of those that the endpoint may still see."""
    if (reader := endpoint.reader) is None:
        return
    for event in {each.event for each in deliveries}:
        alike = [each for each in deliveries if each.event == event]
        if event == Event.PING:
            yield from ((each, {"webhook": endpoint.pk}) for each in alike)
        else:
            source = sources.of(event, reader)
            seen = source.visible([each.key for each in alike])
            yield from ((each, source.show(seen[each.key])) for each in alike if each.key in seen)


def _body(delivery: Delivery, data: Mapping[str, Any]) -> bytes:
    moment = timezone.localtime(delivery.happened_at).isoformat()
    message = {"type": delivery.event, "timestamp": moment, "data": data}
    return json.dumps(message, cls=DjangoJSONEncoder, separators=(",", ":")).encode()


def _note(delivery: Delivery, tried: Try) -> None:
    at = rules.local(tried.at).isoformat(timespec="seconds")
    entry = {"at": at, "milliseconds": tried.milliseconds}
    delivery.tries = [*delivery.tries, entry | tried.answer._asdict()][-TRIES_KEPT:]
    if tried.answer.is_success:
        delivery.status = Delivery.Status.DELIVERED
    elif delivery.status == Delivery.Status.PENDING:
        if delivery.failures < len(RETRY_AFTER):
            delivery.next_try_at = clock.now() + RETRY_AFTER[delivery.failures]
        else:
            delivery.status = Delivery.Status.FAILED
        delivery.failures += 1
    delivery.save(update_fields=["tries", "status", "next_try_at", "failures"])


def _judge(endpoint: Endpoint, answers: list[Answer]) -> None:
    """The endpoint as a whole backs off too, or a dead one would be tried for each message."""
    now, last = clock.now(), answers[-1]
    if answers[0].is_success:
        endpoint.failures, endpoint.failing_since, endpoint.paused_until = 0, None, None
    if not last.is_success:
        endpoint.failures += 1
        endpoint.failing_since = endpoint.failing_since or now
        pause = timedelta(seconds=2 ** min(endpoint.failures, 10))
        endpoint.paused_until = now + min(pause, LONGEST_PAUSE)
    endpoint.save(update_fields=["failures", "failing_since", "paused_until"])
    has_lasted = endpoint.failing_since and now - endpoint.failing_since >= GIVE_UP_AFTER
    if last.status == HTTPStatus.GONE:
        services.switch_off(endpoint, reason=_("It answered 410 Gone."), actor=None)
    elif has_lasted and endpoint.failures >= GIVE_UP_FAILURES:
        reason = _("Every try has failed for %d days.") % GIVE_UP_AFTER.days
        services.switch_off(endpoint, reason=reason, actor=None)
