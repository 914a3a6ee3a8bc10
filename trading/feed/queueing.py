"""Public news from other transactions. It waits in a table for the runner, which numbers it."""

import msgspec
from django.db import transaction

from listings.models import DisclosureVersion
from office import clock
from trading.engine import moments
from trading.feed import news
from trading.journal import bell
from trading.models import QueuedNews


def add(item: news.IndexNews | news.DisclosureNews) -> None:
    """Inside the transaction that makes it public."""
    QueuedNews.objects.create(content=msgspec.json.encode(item).decode())
    transaction.on_commit(lambda: bell.ring(bell.ENGINE))


def add_disclosure(version: DisclosureVersion) -> None:
    disclosure = version.disclosure
    add(
        news.DisclosureNews(
            moments.from_datetime(version.published_at or clock.now()),
            id=disclosure.pk,
            issuer=disclosure.issuer.code,
            symbol=disclosure.security.symbol if disclosure.security else None,
            kind=disclosure.kind,
            title_local=version.title_local,
            title_english=version.title_english,
            # Its own number could give away a version that was never published.
            is_correction=disclosure.versions.published().exclude(pk=version.pk).exists(),
        )
    )
