"""The history's certificates: the latest go out in time, and older ones are made afterwards."""

from datetime import date, timedelta

from office import clock
from office.services import deadlines, mail
from settlement.services import certificate_delivery, close
from trading.models import TradingDay


def after_close(day: date, *, is_documented: bool) -> None:
    closed = TradingDay.objects.get(date=day)
    if not is_documented or closed.closed_at is None:
        deadlines.drop_all(closed)  # made weeks later, they would all show as late
        return
    with clock.fixed_at(closed.closed_at + timedelta(minutes=1)):
        close.close_day(day)
        mail.send_waiting()
        certificate_delivery.meet_deadlines()
