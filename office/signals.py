from django.dispatch import Signal

# Each is sent inside the transaction of the change, with `actor`.
calendar_changed = Signal()
decision_delivered = Signal()  # with `decision`
decision_overturned = Signal()  # with `decision`
documents_issued = Signal()  # with `documents`
sanction_began = Signal()  # with `sanction`
sanction_ended = Signal()  # with `sanction`
