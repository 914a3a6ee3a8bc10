"""The inbox keys of a session's changes, by which it knows their answers in the stream."""

from trading.fix.models import FixSession

_BETWEEN = "\t"  # which no ClOrdID and no Idempotency-Key can hold


def for_change(session: FixSession, cl_ord_id: str, order_id: int = 0) -> str:
    """A mass cancellation tells its parts apart by `order_id`."""
    return _BETWEEN.join(("fix", str(session.pk), cl_ord_id, str(order_id)))


def cl_ord_id_in(key: str, session: FixSession) -> str:
    """Empty if the key is not one of this session's changes."""
    match key.split(_BETWEEN):
        case [_start, owner, cl_ord_id, _order_id] if owner == str(session.pk):
            return cl_ord_id
    return ""
