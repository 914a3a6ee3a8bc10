"""The demo's index, signed and corrected price lists, and record books."""

from contextlib import suppress
from datetime import time
from decimal import Decimal

from office import clock, rules
from office.models import User
from rulebook.refusal import Refusal
from settlement.models import IndexRevision, MarketIndex, PriceList, Signature
from settlement.services import indices, price_lists, record_books

FREE_FLOATS = {"ACME": Decimal(45), "BLUE": Decimal(60), "CLOUD": Decimal(70)}
REVISED_AFTER_DAY = 7


def on_founding() -> None:
    index = MarketIndex(
        code="RURIX",
        name="Ruritania Share Index",
        currency=rules.in_force().currency,
        base_level=Decimal(1000),
    )
    first = IndexRevision(
        effective_on=rules.today(),
        cap_percent=Decimal(45),
        reason="Decision 2 of the imaginary board.",
    )
    indices.adopt(index, first, FREE_FLOATS, actor=_operator())


def after_close(day: int) -> None:
    """`day` counts the trading days of the history."""
    record_books.archive_due()
    if day == REVISED_AFTER_DAY:
        revision = IndexRevision(
            effective_on=rules.calendar().add(rules.today(), 2),
            cap_percent=Decimal(40),
            reason="The regular review adds Dream Cedar Cement.",
        )
        free_floats = FREE_FLOATS | {"DREAM": Decimal(35)}
        indices.adopt(MarketIndex.objects.get(), revision, free_floats, actor=_operator())


def waiting_today() -> None:
    """The latest list waits for its sign-off. The first issued was signed, and then corrected."""
    first = PriceList.objects.earliest("day_id")
    with clock.fixed_at(rules.end_of(first.day_id, time(17))):
        price_lists.sign(first, actor=_operator())
    with clock.fixed_at(rules.end_of(first.day_id, time(17, 40))):
        corrected = price_lists.correct(
            first,
            reason="The quantity of the Acme bond was missing, and with it its market value.",
            symbol="MILL-B1",
            quantity_issued=20_000,
            actor=_operator(),
        )
        if PriceList.objects.filter(day__gt=first.day_id).exists():
            price_lists.sign(corrected, actor=_operator())


def sign_older_lists() -> None:
    """Those of the history, which the jobs worker issues once the demo runs."""
    first = Signature.objects.order_by("id").first()
    if first:
        for price_list in PriceList.objects.waiting().filter(day__lt=first.price_list.day_id):
            with suppress(Refusal):  # another worker was first
                price_lists.sign(price_list, actor=_operator())


def _operator() -> User:
    return User.objects.get(username="operator")
