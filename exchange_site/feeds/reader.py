"""One client's place in a feed."""

from dataclasses import dataclass
from datetime import tzinfo

from exchange_site.feeds.access import Credential, Sight
from exchange_site.feeds.events import Chunk


@dataclass
class Reader:
    sight: Sight
    credential: Credential | None  # none on the public feed
    symbols: frozenset[str]  # empty: all
    zone: tzinfo
    id_base: int  # an event's id is this plus its item's number
    head: int  # the stream's last number when it was opened
    position: int  # of the last item that it has passed
    told: int  # the number of the last id that it was sent

    def take(self, chunk: Chunk) -> bytes:
        events = [
            event
            for event in chunk.events(self.sight, self.zone, self.id_base)
            if event.number > self.position
            and (not self.symbols or event.symbol is None or event.symbol in self.symbols)
        ]
        self.position = max(self.position, chunk.last)
        self.told = events[-1].number if events else self.told
        return b"".join(event.text for event in events)

    def heartbeat(self) -> bytes:
        """With an id if it has passed items that it does not see, so that it resumes after them."""
        has_passed, self.told = self.position > self.told, self.position
        place = b"id: %d\n" % (self.id_base + self.position) if has_passed else b""
        return b": heartbeat\n%b\n" % place
