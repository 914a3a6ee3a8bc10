import pytest

from tests.engine.harness import FIFTH_EXCHANGE, TUESDAY, Exchange, carried, share, units
from trading.engine import commands
from trading.engine.events import DayClosed, TradeCorrected


def cancel(x, ground="agreement", trade_id=1, **fields):
    return x.send(commands.CancelTrade, trade_id=trade_id, ground=ground, **fields)


def move(x, account="C1", side="buy"):
    return x.send(commands.MoveTrade, trade_id=1, side=side, account=account)


def traded(at):
    x = Exchange("banja-luka", at=at)
    x.trade(10, "20.5")
    return x


@pytest.mark.parametrize(("made", "deadline"), [("10:00", "11:00"), ("12:50", "13:30")])
def test_the_deadline_for_cancelling_by_agreement(made, deadline):
    assert cancel(traded(made).at(deadline)) is None
    late = traded(made).at(f"{deadline}:00.000001")
    assert cancel(late) == ("too_late", "Art. 112")
    assert cancel(late, requested_at=late.moment(deadline)) is None


def test_the_deadline_for_moving_a_trade_follows_the_actual_close():
    assert move(traded("10:00").at("13:30")) is None
    assert move(traded("10:00").at("13:30:00.000001")) == ("too_late", "Art. 113")
    x = traded("10:00")
    x.send(commands.EndDay)
    assert move(x.at("10:30")) is None
    assert move(x.at("10:30:01"), "C2") == ("too_late", "Art. 113")


def test_a_cancelled_trade_leaves_the_prices_and_stays_on_record():
    x = traded("10:00")
    x.trade(5, "20")
    cancel(x)
    (event,) = x.last_events
    assert (event.before.cancelled, event.after.cancelled, event.after.id) == (False, True, 1)
    assert (x.quote().open, x.quote().high, x.quote().volume) == (units(20), units(20), 5)
    assert cancel(x) == ("not_allowed", "Art. 112")
    assert move(x) == ("not_allowed", "Art. 113")
    assert cancel(x, trade_id=3) == cancel(x, trade_id=0) == ("unknown_trade", "Art. 112")


def test_a_fault_found_after_the_close_revises_the_day_and_the_next_reference():
    x = traded("10:00")
    assert carried(x.close()) == ("20.5",) * 3
    assert cancel(x, "fault") is None
    assert [type(event) for event in x.last_events] == [TradeCorrected, DayClosed]
    assert carried(x.prices()) == ("20",) * 3
    assert x.at("10:00", TUESDAY).quote().reference_price == units(20)


def test_an_earlier_days_trade_cannot_be_corrected():
    assert cancel(traded("10:00").at("09:00", TUESDAY), "fault") == ("unknown_trade", "Art. 132")


def test_a_move_changes_one_account_only():
    x = traded("10:00")
    assert move(x, "") == ("not_allowed", "Art. 113")
    move(x, side="sell")
    after = x.seen(TradeCorrected)[0].after
    assert (after.sell.member, after.sell.account, after.buy.account) == ("seller", "C1", "")
    assert x.quote().volume == 10


@pytest.mark.parametrize(
    ("preset", "article"),
    [("armenia", "Setting corrections"), ("beirut", "Art. 179"), ("georgia", "Art. 1.5, 16.2")],
)
def test_elsewhere_trades_are_final(preset, article):
    x = Exchange(preset)
    x.trade(100, "20")
    assert cancel(x) == cancel(x, "fault") == move(x) == ("not_allowed", article)


def test_balances_follow_a_correction_that_they_can_bear():
    x = Exchange(FIFTH_EXCHANGE, share(method="continuous"), funds=True)
    x.deposit("buyer", "KWD", 200)
    x.deposit("seller", "ACME", 10)
    x.trade(10, "20")
    assert move(x) == ("insufficient_funds", "Rule 18")
    x.deposit("buyer", "KWD", 200, "C1")
    move(x)
    assert (x.balance("buyer", "KWD"), x.balance("buyer", "ACME", "C1")) == (
        ("200", "0"),
        ("10", "0"),
    )
    x.sell("resale", 10, "21", member="buyer", account="C1")
    assert cancel(x) == ("insufficient_funds", "Rule 18")
    x.cancel("resale")
    assert cancel(x) is None
    assert (x.balance("seller", "ACME"), x.balance("seller", "KWD")) == (("10", "0"), ("0", "0"))
