from datetime import timedelta
from decimal import Decimal

import pytest

from members.models import Broker
from office.fields import exact
from rulebook.loading import preset_names, read_text
from rulebook.money import to_units
from rulebook.netting import net_positions
from rulebook.refusal import Refusal
from settlement.models import Obligation
from tests.engine.flows import order_flow
from tests.live.world import MONDAY
from trading.engine import commands, moments
from trading.journal import inbox, rows
from trading.journal.runner import Runner
from trading.models import Balance, DayPrice, Order, Trade
from trading.replay.session import Session
from trading.services import orders
from trading.services.reference_data import security_terms

pytestmark = pytest.mark.usefixtures("blank_pdfs")

DAYS = [MONDAY, MONDAY + timedelta(days=1)]


def send(broker, command):
    fields = {name: getattr(command, name) for name in command.__struct_fields__}
    for name in ("at", "member", "broker"):
        fields.pop(name, None)
    if isinstance(command, commands.NewOrder):
        entry, is_new = orders.send_order(broker, **fields)
        assert is_new
    else:
        entry = orders.send_change(broker, type(command), **fields)
    inbox.await_answer(entry)


def values(instances):
    return [
        {each.attname: getattr(row, each.attname) for each in row._meta.fields} for row in instances
    ]


@pytest.mark.parametrize("preset", preset_names())
def test_the_live_market_and_replay_agree(found, preset):
    world = found(preset)
    bond = {"nominal": Decimal(100), "coupon_rate": Decimal(7), "coupons_per_year": 2}
    listed = [
        world.add_security("SHARE", starting_price=Decimal(20)),
        world.add_security(
            "BOND",
            kind="bond",
            starting_price=Decimal(98),
            maturity=MONDAY.replace(2030, 1),
            **bond,
        ),
    ]
    if "auction" in world.rules.methods:
        listed.append(world.add_security("THIN", starting_price=Decimal(20), method="auction"))
    securities = [security_terms(each) for each in listed]
    blocks = world.rules.blocked_funds is not None
    seed = world.runner.market.state.seed
    replay = Session(
        read_text(preset),
        securities,
        first_day=DAYS[0],
        last_day=DAYS[-1],
        seed=seed,
        keep_balances=blocks,
    )
    for member in "ABC" if blocks else "":
        for asset, amount in ((world.rules.currency, 400_000), ("SHARE", 5000), ("BOND", 5000)):
            world.deposit(member, asset, amount)
            replay.apply(
                commands.MoveFunds(member=member, asset=asset, amount=to_units(Decimal(amount)))
            )

    brokers, refused = {each.member_id: each for each in Broker.objects.all()}, []
    for day in DAYS:
        flow = order_flow(preset, day, 7, count=150, securities=securities, members=tuple("ABC"))
        for number, command in enumerate(flow):
            if number == 80:  # a restart in the middle of the day
                world.runner.stop()
                world.runner = Runner()
            world.traveller.move_to(moments.to_datetime(command.at), tick=False)
            replay.apply(command)
            try:
                send(brokers[command.member], command)
            except Refusal as refusal:
                refused.append((command.ref, refusal.reason, refusal.rule))
    world.at("23:59", DAYS[-1])
    world.close_books()
    expected = replay.finish()

    assert len(expected.trades) > 10
    assert refused == [(command.ref, each.reason, each.rule) for command, each in expected.refusals]
    trades = (rows.trade(each, world.rules.zone) for each in expected.trades.values())
    assert values(Trade.objects.order_by("id")) == values(trades)
    assert {
        (each.member_id, each.ref): (each.status, each.filled) for each in Order.objects.all()
    } == {key: (each.status, each.filled) for key, each in expected.orders.items()}
    prices = [
        rows.day_price(day, each)
        for day, all_prices in expected.prices.items()
        for each in all_prices
    ]
    stored = [DayPrice.objects.get(day=each.day_id, security=each.security_id) for each in prices]
    assert [{**each, "id": None} for each in values(stored)] == values(prices)
    positions = net_positions(each.delivery for each in expected.trades.values())
    assert set(Obligation.objects.values_list("settlement_date", "member", "asset", "net")) == {
        (*each[:3], exact(each.net)) for each in positions
    }
    assert {
        (each.member_id, each.account, each.asset): each.amount for each in Balance.objects.all()
    } == {key: exact(each.amount) for key, each in replay.market.venue.balances.items()}
    world.assert_verifies()
