"""The engine's test market with the detectors looking on after every command."""

from dataclasses import replace
from datetime import timedelta

from surveillance.detection.knowledge import Knowledge, News, owners_of
from surveillance.detection.recorder import Recorder
from surveillance.detection.study import Study
from surveillance.detection.tape import parts_of
from tests.engine.harness import UNLIMITED, Exchange, share
from trading.engine.events import Refused
from trading.engine.moments import SECOND


class Looking:
    """Goes before any of the engine's test markets. Nothing may be refused."""

    known, sequence = Knowledge(), 0

    def send(self, kind, /, **fields):
        if not self.sequence:
            self.recorder, self.tapes = Recorder(self.market), {}
        self.sequence += 1
        self.last_events = self.recorder.apply(self.sequence, kind(at=self.now, **fields))
        self.events += self.last_events
        assert not any(isinstance(each, Refused) for each in self.last_events), self.last_events
        if self.sequence == 1:
            self.study = Study(self.market.rules.surveillance, self.zone)
        for tape in self.recorder.take_changed():
            self.tapes[tape.day] = tape
            self.study.judge(tape, self.known)

    def found(self, kind=None):
        return [each for each in self.study.episodes if kind in (None, each.kind)]

    def kinds(self):
        return [each.kind for each in self.found()]


class Watched(Looking, Exchange):
    """It starts after six quiet days: trades of 100 at 20.00 and 20.10, and two a day."""

    def __init__(self, rulebook="beirut", *, quiet_days=6, method="", **known):
        self.known = Knowledge(owners_of(known.pop("related", ())), **known)
        terms = share(price_limit=UNLIMITED, dynamic_limit=UNLIMITED, method=method)
        super().__init__(rulebook, terms, at="09:40" if method else "11:30")
        for _day in range(quiet_days):
            self.deal("Q1/a", "Q2/a", 100, "20.10", wait=120)
            self.deal("Q3/a", "Q4/a", 100, "20.10" if method else "20.00", wait=120)
            self.next_day("09:40" if method else "11:30")
        assert self.found() == []

    def next_day(self, clock="11:30", days=1):
        day = self.market.state.today + timedelta(days=days)
        self.at(clock, day + timedelta(days=7 - day.weekday() if day.weekday() > 4 else 0))

    def place(self, account, side, quantity, price, wait=1):
        member, number = parts_of(account)
        ref = f"r{self.sequence}"
        self.now += wait * SECOND
        self.order(side, ref, quantity, price, member=member, account=number)
        return ref

    def deal(self, seller, buyer, quantity, price, wait=1, taker="buy"):
        legs = [(seller, "sell"), (buyer, "buy")][:: 1 if taker == "buy" else -1]
        for account, side in legs:
            self.place(account, side, quantity, price, wait)

    def publish(self):
        self.now += SECOND
        self.known = replace(self.known, news=[*self.known.news, News(7, self.now)])
