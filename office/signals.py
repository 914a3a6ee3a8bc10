from django.dispatch import Signal

# Sent inside the transaction of the change, with `actor`.
calendar_changed = Signal()
