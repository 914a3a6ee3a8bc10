from django.dispatch import Signal

# Each is sent inside the transaction of the change, with `actor`.
member_changed = Signal()  # with `member`; also when a sponsored client's limits change
rights_narrowed = Signal()  # with `member`, whose open orders it might no longer enter
sponsorship_ended = Signal()  # with `client`
