from django.dispatch import Signal

# Each is sent inside the transaction of the change, with `actor`.
security_changed = Signal()  # with `security`, and `changes` by field
security_admitted = Signal()  # with a new `security`, and its offering `price` if it has one
suspension_changed = Signal()  # with `security`, `is_suspended` and `until`
corporate_action_announced = Signal()  # with `action`
corporate_action_cancelled = Signal()  # with `action`
disclosure_published = Signal()  # with `version`
