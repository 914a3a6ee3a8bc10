"""A scratch exchange under Banja Luka's rulebook, in its open market."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.db import connection, transaction
from stdnum import isin

from benchmarks import databases
from benchmarks.live import DATABASE, SERVER_URL
from exchange_site.demo import database
from listings.models import Issuer, Security
from listings.services import registers
from members import services as members
from members.models import Broker, Member
from office import clock, rules
from office.models import User
from office.services import users
from rulebook import loading
from trading.journal.runner import Runner
from trading.services import founding

ZONE = ZoneInfo("Europe/Sarajevo")
MORNING = datetime(2026, 6, 8, 9, 40, tzinfo=ZONE)
PRICE = 100


@contextmanager
def scratch_database(name: str = DATABASE, like: str = "") -> Iterator[None]:
    disconnect()
    with databases.scratch(SERVER_URL, name, like=like):
        try:
            yield
        finally:
            disconnect()


def disconnect() -> None:
    connection.close()
    connection.close_pool()


def found(firms: list[str], symbols: list[str], moment: datetime = MORNING) -> dict[str, str]:
    """Returns each firm's token. Its broker's user name is its code in lower case."""
    database.prepare()
    move_to(moment.replace(hour=7))
    with transaction.atomic():
        founding.found_exchange(loading.read_text("banja-luka"))
        with rules.read_once():
            _list_shares(symbols)
            tokens = {code: _admit(code) for code in firms}
    runner = Runner()
    runner.drain()
    move_to(moment)
    runner.drain()
    runner.stop()
    return tokens


def move_to(moment: datetime) -> None:
    clock.skip_ahead(moment - clock.now())


def _list_shares(symbols: list[str]) -> None:
    issuer = Issuer.objects.create(code="ISSUER", name="Invented Issuer")
    for number, symbol in enumerate(symbols):
        stem = f"XSBENCH{number:04}"
        share = Security(symbol=symbol, name=symbol, issuer=issuer, currency="BAM")
        share.isin, share.starting_price = stem + isin.calc_check_digit(stem), Decimal(PRICE)
        registers.save_security(share, actor=None)


def _admit(code: str) -> str:
    member, user = Member(code=code, name=f"Pretend {code}"), User(username=code.lower())
    user.save()
    members.save_member(member, actor=None)
    members.save_broker(Broker(member=member, user=user, code=f"{code}B", name=code), actor=None)
    return users.issue_token(user, actor=None)
