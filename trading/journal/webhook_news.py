"""A batch's trades, noted for webhooks in the batch's own transaction."""

from collections.abc import Sequence

from office.prepared import Prepared
from office.webhooks import outbox
from office.webhooks.models import Endpoint, Event, topic_of
from trading.engine import events
from trading.journal import rows

_LISTENER = Prepared(lambda: Endpoint.objects.wanting(topic_of(Event.TRADE_EXECUTED)).only("id"))


def has_listeners(batch: Sequence[events.Event]) -> bool:
    """No query without a trade. Asked before the transaction, which can then be one statement."""
    has_trades = any(type(each) in (events.Traded, events.TradeCorrected) for each in batch)
    return has_trades and _LISTENER.first() is not None


def write(batch: Sequence[events.Event]) -> None:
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
