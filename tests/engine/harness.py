"""A market that tests drive in plain words: local times, decimal prices, one line per trade."""

from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path

from rulebook.bonds import BondTerms
from rulebook.loading import parse, read_text
from rulebook.money import spell, to_units
from trading.engine import commands, moments
from trading.engine.events import DayClosed, OrderChanged, Refused, Traded
from trading.engine.market import Market
from trading.engine.records import LimitChoice, MemberTerms, SecurityTerms

PRESETS = ("armenia", "banja-luka", "beirut", "georgia")
FIFTH_EXCHANGE = str(Path(__file__).with_name("fifth-exchange.toml"))
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2026, 3, day) for day in range(2, 7))
UNLIMITED = LimitChoice(unlimited=True)
# Pays 40 on 15 January and 15 July.
BOND = BondTerms(
    nominal=to_units(Decimal(1000)),
    coupon_rate=Decimal(8),
    coupons_per_year=2,
    maturity=date(2031, 1, 15),
)


def units(amount):
    return None if amount is None else to_units(Decimal(amount))


def plain(amount):
    return None if amount is None else spell(amount)


def edited(name, *replacements):
    """A rulebook's text with each (old, new) replaced, once."""
    text = read_text(name)
    for old, new in replacements:
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def share(symbol="ACME", close="20", **terms):
    return SecurityTerms(symbol=symbol, previous_close=units(close), **terms)


def bond(symbol="ACME", close="100", kind="bond", terms=BOND):
    return share(symbol, close, kind=kind, bond=terms)


class Exchange:
    """Every act returns its refusal as (reason, article), or None.

    An order belongs to the member that its ref names, unless `member` says otherwise.
    """

    def __init__(self, rulebook, *securities, at="11:30", day=MONDAY, funds=False, **start):
        text = rulebook if "\n" in rulebook else read_text(rulebook)
        self.zone = parse(text).zone
        self.market = Market()
        self.events, self.last_events, self.owners = [], [], {}
        self.now = moments.midnight(day, self.zone)
        start.setdefault("seed", "test")
        self.send(commands.StartMarket, rulebook=text, keep_balances=funds, **start)
        for terms in securities or [share()]:
            self.send(commands.DefineSecurity, terms=terms)
        self.at(at, day)

    def send(self, kind, /, **fields):
        self.last_events = self.market.apply(kind(at=self.now, **fields))
        self.events += self.last_events
        last = self.last_events[-1] if self.last_events else None
        return (last.reason, last.rule) if isinstance(last, Refused) else None

    def moment(self, clock, day=None):
        day = day or self.market.state.today
        return moments.local(day, time.fromisoformat(clock), self.zone)

    def clock(self, at):
        return datetime.time(moments.to_datetime(at, self.zone)).isoformat()

    def at(self, clock, day=None):
        assert self.moment(clock, day) >= self.now
        self.now = self.moment(clock, day)
        self.send(commands.AdvanceClock)
        return self

    def close(self):
        """Run to the end of the day, and return the first security's prices."""
        self.at("23:00")
        return self.prices()

    def order(self, side, ref, quantity, price=None, *, member=None, symbol="ACME", **fields):
        self.owners.setdefault(ref, member or ref)
        if "stop" in fields:
            fields["stop_price"] = units(fields.pop("stop"))
        if "valid_until" in fields:
            fields.setdefault("validity", "date")
        fields |= {"symbol": symbol, "side": side, "quantity": quantity, "price": units(price)}
        return self.send(commands.NewOrder, member=member or ref, ref=ref, **fields)

    def buy(self, *terms, **fields):
        return self.order("buy", *terms, **fields)

    def sell(self, *terms, **fields):
        return self.order("sell", *terms, **fields)

    def trade(self, quantity, price, **fields):
        """One trade between the members `seller` and `buyer`."""
        number = len(self.events)
        assert self.sell(f"s{number}", quantity, price, member="seller", **fields) is None
        assert self.buy(f"b{number}", quantity, price, member="buyer", **fields) is None

    def amend(self, ref, quantity=None, price=None, **fields):
        return self._manage(
            commands.AmendOrder, ref, quantity=quantity, price=units(price), **fields
        )

    def cancel(self, ref, **fields):
        return self._manage(commands.CancelOrder, ref, **fields)

    def halt(self, ref):
        return self._manage(commands.HaltOrder, ref)

    def release(self, ref):
        return self._manage(commands.ReleaseOrder, ref)

    def _manage(self, kind, ref, member=None, **fields):
        return self.send(kind, member=member or self.owners.get(ref, ref), ref=ref, **fields)

    def deposit(self, member, asset, amount, account=""):
        fields = {"member": member, "account": account, "asset": asset, "amount": units(amount)}
        return self.send(commands.MoveFunds, **fields)

    def set_status(self, status, symbol="ACME", **fields):
        return self.send(commands.SetTradingStatus, status=status, symbol=symbol, **fields)

    def set_member(self, code, **terms):
        return self.send(commands.DefineMember, terms=MemberTerms(code=code, **terms))

    def set_limit(self, percent=None, *, group="", **fields):
        limit = LimitChoice(None if percent is None else Decimal(percent), group)
        return self.send(commands.ChangePriceLimit, symbol="ACME", limit=limit, **fields)

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def last_trade(self):
        return self.seen(Traded)[-1].trade

    @property
    def trades(self):
        """Each as "buy sell quantity price"."""
        made = [event.trade for event in self.seen(Traded)]
        return [f"{t.buy.ref} {t.sell.ref} {t.quantity} {plain(t.price)}" for t in made]

    def last_change(self, ref):
        return [event for event in self.seen(OrderChanged) if event.order.ref == ref][-1]

    def status(self, ref):
        """The order's status and filled quantity."""
        order = self.last_change(ref).order
        return order.status, order.filled

    def balance(self, member, asset, account=""):
        """The amount and how much of it is blocked."""
        row = self.market.venue.balances[member, account, asset]
        return plain(row.amount), plain(row.blocked)

    def quote(self, symbol="ACME"):
        return self.market.quote(symbol)

    @property
    def phase(self):
        return self.quote().phase

    def prices(self):
        return self.seen(DayClosed)[-1].prices[0]


def carried(prices):
    """Closing, average and next reference price."""
    found = prices.carried
    return plain(found.close), plain(found.average), plain(found.reference)
