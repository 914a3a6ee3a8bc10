from django.dispatch import Signal

# Each is sent inside the transaction of the change, with `actor`.
calendar_changed = Signal()
decision_delivered = Signal()  # with `decision`
decision_overturned = Signal()  # with `decision`
sanction_began = Signal()  # with `sanction`
sanction_ended = Signal()  # with `sanction`

# Sent inside the transaction that stores them, with the new `documents`.
documents_issued = Signal()
