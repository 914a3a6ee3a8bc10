"""The limits on the streams that are open in this process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.utils.translation import gettext as _

from exchange_site.feeds.reader import Reader
from rulebook.refusal import Refusal, setting

SCOPE_KEY = "exchange.seat"

_lock = threading.Lock()  # views take seats in their threads
_seats: set["Seat"] = set()


class Seat:
    """Offered to each request for a feed. Its view takes it, and leaves a reader to be served."""

    def __init__(self) -> None:
        self.holder: str | None = None
        self.reader: Reader | None = None

    def take(self, holder: str) -> None:
        """Readers without a login are one holder, with no name, and get half of the seats."""
        most = settings.FEED_STREAMS if holder else settings.FEED_STREAMS // 2
        with _lock:
            holders = [each.holder for each in _seats if each.holder is not None]
            if len(holders) >= settings.FEED_STREAMS or holders.count(holder) >= most:
                message = _("Too many streams are open here. Try again later.")
                raise Refusal("throttled", setting("EXCHANGE_FEED_STREAMS"), message)
            own = settings.FEED_STREAMS_A_LOGIN
            if holder and holders.count(holder) >= own:
                message = _("A login may have %d streams open. Close one first.") % own
                raise Refusal("throttled", setting("EXCHANGE_FEED_STREAMS_A_LOGIN"), message)
            self.holder = holder


@contextmanager
def offered() -> Iterator[Seat]:
    seat = Seat()
    with _lock:
        _seats.add(seat)
    try:
        yield seat
    finally:
        with _lock:
            _seats.remove(seat)
