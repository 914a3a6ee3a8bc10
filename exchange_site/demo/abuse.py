"""Wrongdoers who trade in the demo's history, and the detectors that then find them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from typing import Any

from exchange_site.demo.simulator import Simulator
from listings.models import Issuer
from members import services as members
from members.models import Account
from office import clock, rules
from office.models import User
from rulebook.terms import Side
from surveillance.models import ClosedPeriod, Insider, RelatedAccounts
from surveillance.services import registers
from surveillance.services.watching import Watcher
from trading.engine.commands import CancelOrder
from trading.engine.quotes import Quote as View
from trading.models import Quote
from trading.services import orders, transfers

HUSBAND, WIFE, DIRECTOR = ("M01", "F1"), ("M04", "F2"), ("M02", "D1")
SPOOFER, STRANGER = ("M05", ""), ("M04", "")
DEALER, ITS_CLIENT = ("M03", ""), ("M03", "F3")
DAY, SLOT = 10, 3  # of the history, and of that day
LENGTH = timedelta(seconds=25)  # short enough for no order to expire in the inbox


def on_founding() -> None:
    entry: dict[str, Any] = {
        "first_day": rules.today(),
        "actor": User.objects.get(username="surveillance"),
    }
    couple = [_open(HUSBAND, "Punch Puppet", "BLUE"), _open(WIFE, "Judy Puppet", "BLUE")]
    ground = "Spouses with one household, as both members confirm."
    registers.save(RelatedAccounts(name="The Puppets", ground=ground), accounts=couple, **entry)
    _open(ITS_CLIENT, "Golden Goose Pension Fund", "ACME")
    acme = Issuer.objects.get(code="ACME")
    director = Insider(issuer=acme, name="Wile E. Whimsy", position="Finance director")
    registers.save(director, accounts=[_open(DIRECTOR, director.name, "ACME")], **entry)
    period = ClosedPeriod(issuer=acme, ground="Until the financial statements are published")
    registers.save(period, last_day=rules.today() + timedelta(days=30), **entry)


def trade(simulator: Simulator) -> None:
    """Its orders arrive over `LENGTH`, starting now."""
    starts, refs = clock.now(), (f"plot-{number}" for number in range(100))

    @contextmanager
    def after(seconds: int) -> Iterator[None]:
        with clock.fixed_at(starts + timedelta(seconds=seconds)):
            yield

    def send(who: tuple[str, str], side: Side, quote: View, size: int, price: int) -> str:
        ref, quantity = next(refs), size * _unit(quote)
        terms = {"symbol": quote.symbol, "side": side, "quantity": quantity, "price": price}
        orders.send_order(simulator.brokers[who[0]], ref=ref, account=who[1], **terms)
        return ref

    acme, blue, cloud = (
        Quote.objects.get(security_id=symbol).view for symbol in ("ACME", "BLUE", "CLOUD")
    )
    cheap, dear = _between(acme), _between(acme) + 10 * acme.tick
    send(STRANGER, "sell", acme, 28, cheap)
    send(DIRECTOR, "buy", acme, 8, cheap)
    send(DEALER, "buy", acme, 20, cheap)
    agreed, ahead = _between(blue), 0
    if blue.depth.bids and blue.depth.bids[0].price == agreed:  # no room inside the spread
        agreed, ahead = agreed + blue.tick, blue.depth.offers[0].quantity // _unit(blue)
    send(HUSBAND, "sell", blue, 40, agreed)
    baits, price = [], _between(cloud)
    for layer in (1, 2, 3):
        with after(2 * layer):
            baits.append(send(SPOOFER, "buy", cloud, 30, price - 4 * layer * cloud.tick))
    with after(12):
        send(WIFE, "buy", blue, 40 + ahead, agreed)
        send(STRANGER, "buy", cloud, 6, price)
        send(STRANGER, "sell", acme, 50, dear)
        send(ITS_CLIENT, "buy", acme, 100, dear)
    with after(16):
        send(DEALER, "sell", acme, 20, dear)
        send(SPOOFER, "sell", cloud, 6, price)
    with after(21):
        for ref in baits:
            orders.send_change(simulator.brokers[SPOOFER[0]], CancelOrder, ref)


def detect() -> None:
    Watcher().catch_up()


def _open(account: tuple[str, str], holder: str, symbol: str) -> Account:
    member, number = account
    opened = Account(member_id=member, number=number, holder=holder)
    members.save_account(opened, actor=None)
    rulebook = rules.in_force()
    for asset, amount in ((symbol, 10**6), (rulebook.currency, 10**9)):
        if rulebook.blocked_funds:
            place = {"member": member, "account": number, "asset": asset}
            ref = f"{number}/{asset}"
            transfers.send_transfer(**place, amount=Decimal(amount), ref=ref, actor=None)
    return opened


def _unit(quote: View) -> int:
    return quote.lot if quote.lot > 1 else 20


def _between(quote: View) -> int:
    """A price inside the spread, as near to the reference price as that allows."""
    price = (quote.reference_price or quote.tick) // quote.tick * quote.tick
    if quote.depth.bids and (bid := quote.depth.bids[0].price):
        price = max(price, bid + quote.tick)
    if quote.depth.offers and (offer := quote.depth.offers[0].price):
        price = min(price, offer - quote.tick)
    return price
