from django.dispatch import Signal

# Sent inside the transaction of the change, with `member` and `actor`.
member_changed = Signal()
