from datetime import date

import pytest

from listings.models import Duty, Security
from listings.services import moves
from office.models import Notice
from rulebook.refusal import Refusal
from tests.live.test_corporate_actions import BOND, announce


def delist(symbol, effective_on):
    security = Security.objects.get(symbol=symbol)
    move = moves.propose(security, ground="withdrawn", findings="Bought out.", actor=None)
    moves.decide(move, reasons="", effective_on=effective_on, issuer_at_fault=False, actor=None)
    return move


@pytest.mark.parametrize(("effective", "last"), [(15, 12), (16, 15)])
def test_a_delisted_security_last_trades_on_a_trading_day(world, effective, last):
    delist("ACME", date(2026, 6, effective))
    assert Security.objects.get(symbol="ACME").last_trading_day == date(2026, 6, last)


def test_a_step_out_of_turn_names_the_stage(world):
    move = delist("ACME", date(2026, 6, 15))
    with pytest.raises(Refusal, match=r"at this stage: Decided.*Art\. 47, 48"):
        moves.dismiss(move, reason="From a page that was left open.", actor=None)


def test_a_redeemed_bonds_last_payment_is_still_reported_and_a_delisted_ones_is_not(desk):
    for symbol in ("BOND", "GONE"):
        desk.world.add_security(symbol, maturity=date(2026, 6, 19), **BOND)
    announce(desk, "BOND", kind="redemption", record_date="2026-06-16", payment_date="2026-06-19")
    assert Notice.objects.filter(text__contains="no longer trades from 2026-06-15").exists()
    delist("GONE", date(2026, 6, 15))
    desk.on("2026-06-15", "10:00")
    desk.on("2026-06-16", "10:00")
    assert Security.objects.get(symbol="BOND").last_trading_day == date(2026, 6, 12)
    owed = Duty.objects.filter(kind="bond_payment", deadline__dropped_at=None)
    assert [duty.security.symbol for duty in owed] == ["BOND"]
