from django.dispatch import Signal

# Sent inside the transaction of the change, with `security`, `changes` (by field) and `actor`.
security_changed = Signal()
