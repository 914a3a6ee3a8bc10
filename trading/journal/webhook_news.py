"""A batch's trades, noted for webhooks in the batch's own transaction."""

from collections.abc import Sequence

from office.webhooks import outbox
from office.webhooks.models import Event
from trading.engine import events
from trading.journal import rows


def write(batch: Sequence[events.Event]) -> None:
    """No query without a trade, and one while nobody listens."""
    made, cancelled, moved = [], [], []
    for event in batch:
        if type(event) is events.Traded:
            made.append(event.trade.id)
        elif type(event) is events.TradeCorrected:
            if event.after.cancelled:
                cancelled.append(event.after.id)
            else:
                moved.append(f"{event.after.id}:{rows.correction(event).side}")
    if made or cancelled or moved:
        outbox.announce(
            (Event.TRADE_EXECUTED, made),
            (Event.TRADE_CORRECTED, moved),
            (Event.TRADE_CANCELLED, cancelled),
        )
