"""Snapshots within a day. A large one takes seconds to pack, and the market does not wait."""

from concurrent.futures import Future, ThreadPoolExecutor

from trading.engine.market import Market
from trading.journal import records
from trading.models import Snapshot


class Packer:
    def __init__(self) -> None:
        self._packing: Future[Snapshot] | None = None

    def begin(self, market: Market, sequence: int) -> None:
        """Of a state that is committed. It is passed over while the one before is being packed."""
        if self._packing is None:
            thread = ThreadPoolExecutor(1, "snapshot")
            state, at = market.snapshot(), market.state.now
            self._packing = thread.submit(records.pack, state, at, sequence)
            thread.shutdown(wait=False)

    def store_if_packed(self) -> None:
        if self._packing and self._packing.done():
            packed, self._packing = self._packing, None
            store(packed.result())


def store(snapshot: Snapshot) -> None:
    Snapshot.objects.bulk_create([snapshot], ignore_conflicts=True)
