from django.dispatch import Signal

# Sent inside the runner's transaction, with `day` and the event's `closings`: at the close, and
# after each later correction.
day_closed = Signal()

# Sent with `sale`, `rule`, `reasons` and `actor`, for a member that did not enter its order.
initiator_suspended = Signal()
