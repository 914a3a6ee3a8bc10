"""500 shares and 50 members with ten accounts each, under a tariff."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice

from django.db import transaction
from stdnum import isin

from listings.models import Issuer, Security
from listings.services import registers
from members import services as members
from members.models import Account, Broker, Member
from office import bulk, clock, rules
from office.models import User
from settlement.models import CommissionRate, Tariff
from settlement.services import tariffs
from trading.engine.commands import NewOrder
from trading.journal import records
from trading.journal.runner import Runner
from trading.models import InboxEntry

SYMBOLS = [f"S{number:03}" for number in range(1, 501)]
MEMBERS = [f"M{number:02}" for number in range(1, 51)]
ACCOUNTS = ["", *(f"C{number}" for number in range(1, 10))]
CENT = 10_000
PRICE = 2500 * CENT
PAUSE = timedelta(microseconds=9973)


@rules.read_once()
@transaction.atomic
def populate() -> date:
    """Returns the first day on which they all trade."""
    issuer = Issuer.objects.create(code="ISSUER", name="Invented Issuer")
    for number, symbol in enumerate(SYMBOLS):
        stem = f"XSBENCH{number:04}"
        share = Security(
            symbol=symbol,
            name=f"Invented share {symbol}",
            issuer=issuer,
            isin=stem + isin.calc_check_digit(stem),
            currency=rules.in_force().currency,
            quantity_issued=10**9,
            starting_price=Decimal(25),
        )
        registers.save_security(share, actor=None)
    for code in MEMBERS:
        member = Member(code=code, name=f"Pretend Firm {code}", email=f"{code}@firms.example")
        members.save_member(member, actor=None)
        user = User.objects.create(username=code.lower())
        broker = Broker(member=member, user=user, code=f"{code}B", name="Broker")
        members.save_broker(broker, actor=None)
        for number in ACCOUNTS[1:]:
            members.save_account(Account(member=member, number=number, holder="Client"), actor=None)
    first_day = rules.calendar().add(rules.today(), 1)
    rate = CommissionRate(security_kind="share", percent=Decimal("0.25"))
    tariffs.enter(Tariff(effective_on=first_day, basis="Invented"), [rate], [], actor=None)
    return first_day


def at(day: date, hour: int, minute: int = 0) -> AbstractContextManager[None]:
    return clock.fixed_at(datetime.combine(day, time(hour, minute), rules.in_force().zone))


def enter(runner: Runner, orders: Iterable[NewOrder]) -> None:
    """From now on, each at a moment of its own."""
    orders, now = iter(orders), clock.now()
    while some := list(islice(orders, 2000)):
        rows = [
            (f"order:{order.member}:{order.ref}", records.encode(order), now := now + PAUSE)
            for order in some
        ]
        with transaction.atomic():
            bulk.insert_values(InboxEntry, ("key", "command", "received_at"), rows)
        with clock.fixed_at(now):
            runner.drain()
