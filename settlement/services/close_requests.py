"""Staff's request to run a day's close again."""

from django.db import transaction
from django.utils.translation import gettext as _

from office import jobs, rules
from office.models import User
from office.services import audit
from rulebook.refusal import Refusal
from settlement import tasks
from trading.models import TradingDay


@transaction.atomic
def close_again(day: TradingDay, *, actor: User | None) -> None:
    if day.closed_at is None:
        article = rules.in_force().calendar.article
        raise Refusal("too_early", article, _("This day has not closed yet."))
    audit.record("day.close_requested", day, actor=actor)
    jobs.start_after_commit(tasks.close_day, str(day))
