from django.dispatch import Signal

# Sent inside the transaction of the step, with `fail`, `rule` and `actor`.
default_referred = Signal()
