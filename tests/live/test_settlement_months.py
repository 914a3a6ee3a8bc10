"""Random months of trading, with members that run short and staff who take every step."""

import random
from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest

from members.models import Broker, Member
from members.services import guarantees, standing
from office import rules
from office.models import CalendarDay
from office.services import calendar
from rulebook.money import SCALE
from rulebook.refusal import Refusal
from settlement.models import Fail, FailStep, Holding, Instruction
from settlement.services import buy_ins, clocks, defaults, deposits, failed_deliveries
from tests.live.back_office import BackOffice
from tests.live.world import add_member
from trading.models import Balance, Trade, Transfer
from trading.services import orders

pytestmark = pytest.mark.usefixtures("blank_pdfs")

MEMBERS, ACCOUNTS = "ABCDE", ("", "C1")
STEPS = {
    "buy_in_order": failed_deliveries.order_buy_in,
    "buy_in_auction": failed_deliveries.call_auction,
    "suspension": defaults.suspend,
    "dismissal": defaults.dismiss,
    "guarantee": defaults.use_guarantee,
    "cancellation": defaults.cancel_trade,
}


class Month:
    def __init__(self, office, seed):
        self.office, self.chance, self.cash = office, random.Random(seed), office.currency
        self.brought = Counter()  # by member, account and asset, apart from the product's books
        for code in "DE":
            add_member(code)
        terms = {"bank": "Pretend Bank", "number": "G", "expires_on": date(2027, 1, 1)}
        for member in Member.objects.all():
            guarantees.lodge(member, amount=Decimal("700.07"), actor=None, **terms)
            for account in ACCOUNTS:
                # A is poor in cash and B in securities, and neither ever makes good.
                shares = self.chance.randint(1, 20 if member.code == "B" else 900)
                self.bring(member.code, account, "ACME", shares)
                self.bring(
                    member.code, account, self.cash, self.coins(50 if member.code == "A" else 12000)
                )

    def coins(self, most):
        return Decimal(self.chance.randint(1, most * 100)) / 100

    def bring(self, member, account, asset, amount):
        ref, place = f"m{next(self.office.world.refs)}", (member, account, asset)
        with suppress(Refusal):
            booked = deposits.book(
                member=member,
                account=account,
                asset=asset,
                amount=Decimal(amount),
                ref=ref,
                actor=None,
            )
            self.office.world.runner.drain()
            if not (
                isinstance(booked, Transfer) and Transfer.objects.get(pk=booked.pk).entry.reason
            ):
                self.brought[place] += amount

    @rules.read_once()
    def trade(self):
        chance, brokers = (
            self.chance,
            list(Broker.objects.filter(member__status="active").order_by("code")),
        )
        for _pair in range(3 if len(brokers) > 1 else 0):
            terms = {
                "quantity": chance.choice([100, 200]),
                "price": chance.randint(1001, 1009) * SCALE // 100,
            }
            for broker, side in zip(chance.sample(brokers, 2), ("sell", "buy"), strict=True):
                ref, account = f"o{next(self.office.world.refs)}", chance.choice(ACCOUNTS)
                orders.send_order(
                    broker, ref=ref, account=account, symbol="ACME", side=side, **terms
                )
        self.office.world.runner.drain()
        for asset, amount in (
            ("ACME", chance.randint(-50, 150)),
            (self.cash, self.coins(2000) - 600),
        ):
            self.bring(chance.choice(MEMBERS), chance.choice(ACCOUNTS), asset, amount)

    @rules.read_once()
    def act(self):
        for fail in clocks.needing_attention():
            with suppress(Refusal):  # an earlier step has ended this default
                self.step(fail)
        for member in Member.objects.filter(status="suspended"):
            if not Fail.objects.filter(member=member, status="open", kind="payment").exists():
                standing.reinstate(member, reason="Enough.", actor=None)

    def step(self, fail):
        chance, step, quantity = self.chance, clocks.next_step(fail), buy_ins.left_to_buy(fail)
        worth = quantity * 9 + self.coins(2 * quantity + 1)
        if (
            fail.is_open
            and fail.member_id not in "AB"
            and not (fail.is_delivery and chance.random() < 0.7)
        ):
            self.bring(fail.member_id, fail.account, fail.asset, fail.owed)
        elif failed_deliveries.takes_compensation(fail) and chance.random() < 0.1:
            part = chance.randint(1, fail.instruction.quantity)
            failed_deliveries.compensate(
                fail, quantity=part, worth=part * Decimal("10.37"), reason="R", actor=None
            )
        elif failed_deliveries.takes_buy_in(fail) and chance.random() < 0.8:
            seller = Member.objects.exclude(code=fail.member_id).last()
            self.bring(seller.code, "C2", "ACME", quantity)
            failed_deliveries.record_buy_in(
                fail, seller=seller, account="C2", quantity=quantity, amount=worth, actor=None
            )
        elif step and step.kind == "charge":
            failed_deliveries.charge(fail, actor=None)
        elif step and step.is_due and step.kind in STEPS:
            STEPS[step.kind](fail, reason="R", actor=None)

    def expected(self):
        expected = self.brought.copy()
        for step in FailStep.objects.filter(kind="guarantee"):
            expected[step.fail.member_id, step.fail.account, self.cash] += step.amount
        for each in Instruction.objects.filter(status="settled"):
            for asset, amount in (("ACME", each.quantity), (self.cash, -each.amount)):
                expected[each.buyer_id, each.buy_account, asset] += amount
                expected[each.seller_id, each.sell_account, asset] -= amount
        return {place: amount for place, amount in expected.items() if amount}


def rows_of(model):
    rows = model.objects.exclude(amount=0).values_list("member", "account", "asset", "amount")
    return {tuple(place): amount for *place, amount in rows}


def live_a_month(found, preset, seed):
    month = Month(BackOffice(found(preset)), seed)
    for day in range(8, 31):
        month.office.on(day, "11:30")
        if day == 15:
            calendar.save_day(CalendarDay(day=date(2026, 6, 17), name="Late"), actor=None)
        if day < 27:
            month.trade()
        month.office.on(day)
        month.act()
        assert min(rows_of(Holding).values()) > 0
    month.office.run()
    assert rows_of(Holding) == month.expected()
    assert (
        Instruction.objects.filter(is_superseded=False).exclude(trade=None).count()
        == Trade.objects.count()
        > 15
    )
    month.office.assert_balances()
    return month


@pytest.mark.parametrize(("preset", "seed"), [("beirut", 1), ("banja-luka", 4)])
def test_a_month_with_failures_conserves_cash_and_securities(found, preset, seed):
    month = live_a_month(found, preset, seed)
    totals = Counter()
    for (_member, _account, asset), amount in month.brought.items():
        totals[asset] += amount
    for member in Member.objects.all():
        totals[month.cash] += Decimal("700.07") - guarantees.available(member, month.cash)
    assert month.office.totals() == totals
    assert {"buy_in", "compensation", "guarantee"} <= set(
        FailStep.objects.values_list("kind", flat=True)
    )


@pytest.mark.parametrize(("preset", "seed"), [("georgia", 4), ("armenia", 5)])
def test_a_prefunded_month_has_no_failure_and_ends_where_the_engine_does(found, preset, seed):
    month = live_a_month(found, preset, seed)
    assert (set(month.office.statuses()), Fail.objects.count()) == ({"settled"}, 0)
    assert rows_of(Holding) == rows_of(Balance)
