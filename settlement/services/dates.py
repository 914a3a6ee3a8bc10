"""Settlement dates on the calendar as it stands now, with every holiday declared since."""

from dataclasses import replace
from datetime import date, datetime, timedelta

from office import rules
from rulebook.business_days import ONE_DAY

# A date that has passed may still have to move, if no worker ran since the calendar changed.
CALENDAR_MEMORY = timedelta(days=7)


def settlement_date(trade_date: date, cycle: int | None = None) -> date:
    """By the rulebook's cycle, unless another is given."""
    rulebook = rules.in_force(trade_date)
    calendar = replace(rules.calendar(), weekend=rulebook.calendar.weekend)
    return calendar.add(trade_date, rulebook.settlement.days if cycle is None else cycle)


def cut_off(trade_date: date, settles_on: date) -> datetime:
    """From this moment on, what is not settled is late."""
    day = rules.calendar().add(settles_on - ONE_DAY, 1)  # new rules may have made it a weekend
    return rules.end_of(day, rules.in_force(trade_date).settlement.cut_off)
