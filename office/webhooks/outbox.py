"""From an event to its messages.

The event's own transaction only notes which records it touched. Working out who may see them is
left to the jobs worker, so that the engine and the close pay the same however many listen.
"""

from collections.abc import Iterable

from django.db import transaction

from office import bulk, confidential
from office.webhooks import sources
from office.webhooks.models import Announcement, Delivery, Endpoint, topic_of

KEYS_A_ROW = 500
ROWS_A_RUN = 20


def announce(*happenings: tuple[str, Iterable[object]]) -> None:
    """Each is an event of one same topic, and its records' keys. Call it in their transaction."""
    touched = [(event, listed) for event, keys in happenings if (listed := list(keys))]
    if touched and Endpoint.objects.wanting(topic_of(touched[0][0])).exists():
        Announcement.objects.bulk_create(
            Announcement(event=event, keys=[str(key) for key in keys[start : start + KEYS_A_ROW]])
            for event, keys in touched
            for start in range(0, len(keys), KEYS_A_ROW)
        )


def address_waiting() -> bool:
    """Turn announcements into deliveries. Returns whether more may wait."""
    waiting = list(Announcement.objects.order_by("id")[:ROWS_A_RUN])
    if not waiting:
        return False
    endpoints = list(Endpoint.objects.filter(is_active=True).select_related("user"))
    for announcement in waiting:
        # Read first: on SQLite, the engine waits for as long as the transaction lasts.
        made = [each for endpoint in endpoints for each in _deliveries(announcement, endpoint)]
        with transaction.atomic():
            is_ours, _counts = Announcement.objects.filter(pk=announcement.pk).delete()
            if is_ours:
                bulk.insert(made)
    return len(waiting) == ROWS_A_RUN


def _deliveries(announcement: Announcement, endpoint: Endpoint) -> list[Delivery]:
    if topic_of(announcement.event) not in endpoint.topics or (reader := endpoint.reader) is None:
        return []
    seen = sources.of(announcement.event, reader).visible(announcement.keys)
    return [
        Delivery(
            endpoint=endpoint,
            event=announcement.event,
            key=key,
            happened_at=announcement.at,
            is_confidential=confidential.covers(seen[key]),
        )
        for key in announcement.keys
        if key in seen
    ]
