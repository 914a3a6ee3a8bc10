"""What each feed shows, and to whom."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from listings.services import disclosures
from office.models import User
from office.services import users
from settlement.services import index_levels
from tests.live import hooks, lending, negotiating
from tests.live.feeds import fetch
from tests.live.firms import Firms
from tests.live.record import add_index
from tests.live.world import MONDAY, refusal
from trading.engine import commands
from trading.feed import images, news, pruning, publishing, reading, restores
from trading.journal import inbox
from trading.journal.runner import Runner
from trading.models import FeedBlock, Quote, Trade


class Since:
    """The events after one moment."""

    def __init__(self, world, who, feed):
        self.world, self.who, self.feed = world, who, feed
        self.last_id = fetch(world, who, feed)[0].id

    def __call__(self, *names):
        self.world.runner.drain()
        events = fetch(self.world, self.who, self.feed, self.last_id)
        self.last_id = events[-1].id if events else self.last_id
        return [(each.name, each.data) for each in events if not names or each.name in names]


def sizes(events):
    levels = (level for name, data in events if name == "depth" for level in data["levels"])
    return [(each["book"], each["price"], each["quantity"]) for each in levels]


def tell(world, command):
    entry, _is_new = inbox.submit(command, actor=None)
    inbox.await_answer(entry)


def test_hidden_orders_and_parts_make_no_sound(world):
    market, public = Since(world, "C", "market/"), Since(world, None, "public/")
    world.order("A", "buy", 100, "10.50", stop_price="10.40")
    world.order("A", "buy", 100, "1.00")  # inactive, outside the limits
    assert market() == []
    world.order("B", "sell", 98_765, "10.00", visible=5000)
    assert public() == []
    world.order("A", "buy", 1200, "10.00", account="C1", ref="secret")
    seen = market()
    assert sizes(seen) == [("offers", "10.00", 5000), ("offers", "10.00", 3800)]
    for hidden in ("98765", "97565", "secret", "C1", "'A'", "'B'"):
        assert hidden not in repr(seen + fetch(world, "C", "market/")).replace("XSTEST", "")
    [(name, prices)] = public()
    assert (name, prices["last"], "indicative_price" in prices) == ("quote", "10.00", False)
    assert "levels" not in fetch(world, None, "public/")[0].data["securities"][0]

    # The reopening auction fills the visible part up again.
    for status in ("halted", "trading"):
        tell(world, commands.SetTradingStatus(status=status, symbol="ACME"))
    assert sizes(market()) == [("offers", "10.00", 5000)]
    assert [data["phase"] for _name, data in public()] == ["halted", "continuous"]


@pytest.mark.parametrize(("preset", "price"), [("banja-luka", "10.00"), ("armenia", None)])
def test_the_indicative_price_follows_the_rulebook(found, preset, price):
    world = found(preset)
    steps = world.rules.methods[world.rules.default_method].timetable
    world.at(next(each.starts for each in steps if each.phase == "pre_open").isoformat())
    world.deposit("A", world.rules.currency, 1000) if world.rules.blocked_funds else None
    world.deposit("B", "ACME", 100) if world.rules.blocked_funds else None
    market = Since(world, "C", "market/")
    world.order("A", "buy", 100, "10.00")
    world.order("B", "sell", 100, "10.00")
    assert market("quote")[-1][1]["indicative_price"] == price


def test_georgia_shows_its_trades_to_anyone(found):
    world = found("georgia")
    for asset, account in (("GEL", "C1"), ("ACME", "C2"), ("GEL", "")):
        world.deposit("A", asset, 5000, account)
    world.deposit("B", "ACME", 500)
    world.at("11:30")
    public = Since(world, None, "public/")
    hooks.add("operator", "trades", name="vendor")
    cross = {"ref": "x", "symbol": "ACME", "quantity": 100, "bid": "9.90", "offer": "10.10"}
    world.api(
        "A",
        "post",
        "negotiated-trades/crosses/",
        cross | {"buy_account": "C1", "sell_account": "C2"},
    )
    world.at("11:33")
    world.trade()
    shown = [data for _name, data in public("trade")]
    assert [each["session"] for each in shown] == ["cross", "continuous"]
    assert shown[1:] == world.results("C", "securities/ACME/trades/")
    assert [each["data"] for each in hooks.Post().deliver()["vendor"]] == shown


def test_deals_off_the_book_stay_with_their_parties(found):
    world = found(edit=lambda text: text + negotiating.TABLES + lending.TABLES)
    world.at("10:00")
    market, own = Since(world, "C", "market/"), Since(world, "A", "member/")
    hooks.add("operator", "trades", name="vendor")
    offer = {"ref": "n", "symbol": "ACME", "quantity": 1, "side": "sell", "price": "10"}
    world.api("B", "post", "negotiated-trades/offers/", offer | {"recipient": "A"})
    world.api("A", "post", "negotiated-trades/offers/1/accept/", {"revision": 1})
    lending.add_loans(world)
    assert set(Trade.objects.values_list("session", flat=True)) == {"addressed", "repo"}
    assert (market("trade"), hooks.Post().deliver()) == ([], {})
    assert [data for _name, data in own("trade")] == world.results("A", "trades/")[::-1]


def test_corrections_reach_those_whom_they_concern(world):
    number = world.trade()
    world.tokens["regulator"] = users.issue_token(
        User.objects.get(username="regulator"), actor=None
    )
    buyer, seller = Since(world, "A", "member/"), Since(world, "B", "member/")
    market, watch = Since(world, "C", "market/"), Since(world, "regulator", "member/?member=A")
    tell(world, commands.MoveTrade(trade_id=number, side="buy", account="C2"))
    [(name, moved)] = buyer()
    assert (name, moved["buy"]["account"], moved["sell"]) == ("trade_moved", "C2", None)
    assert watch()[0][1]["sell"]["member"] == "B"
    assert (seller(), market(), reading.last_number("member:B")) == ([], [], int(seller.last_id))

    tell(world, commands.CancelTrade(trade_id=number, ground="agreement"))
    for reader in (buyer, seller, market):
        assert [data["cancelled"] for _name, data in reader("trade_cancelled")] == [True]


def test_the_regulator_follows_all_members_in_one_stream(world):
    world.tokens["R"] = users.issue_token(User.objects.get(username="regulator"), actor=None)
    everyone = Since(world, "R", "member/")
    number = world.trade()
    world.order("C", "buy", 10, "9.90")
    assert world.send("C", "buy", 10, "9.9001").status_code == 422
    tell(world, commands.MoveTrade(trade_id=number, side="buy", account="C2"))
    tell(world, commands.CancelTrade(trade_id=number, ground="agreement"))
    events = everyone()
    assert [(name, data.get("member")) for name, data in events] == [
        *(("order", "B"), ("order", "A"), ("trade", None), ("order", "B"), ("order", "A")),
        *(("order", "C"), ("refusal", "C"), ("trade_moved", None), ("trade_cancelled", None)),
    ]
    assert everyone.last_id == str(len(events))
    [snapshot] = fetch(world, "R", "member/")
    assert snapshot.data["trades"] == world.results("R", "trades/") == [events[-1][1]]
    assert snapshot.data["orders"] == [events[5][1]]
    assert fetch(world, "R", "member/?member=A")[0].data["orders"] == []


def test_an_id_from_before_a_restore_never_names_another_event(world):
    def lose_an_order():
        """Returns the id that a client is left with."""
        with transaction.atomic():
            restore()
            world.order("A", "buy", 10, "9.90")
            [snapshot] = fetch(world, "A", "member/")
            transaction.set_rollback(True)
        return snapshot.id

    def restore():
        world.traveller.shift(timedelta(minutes=1))
        world.runner = Runner()
        restores.raise_id_base()

    lost_ids = ["1", lose_an_order()]  # the second from an earlier restore of the same backup
    restore()
    world.order("A", "buy", 20, "9.80")
    for last_id in lost_ids:
        [snapshot] = fetch(world, "A", "member/", last_id)
        assert snapshot.data["reason"] == "restored"
        assert [each["quantity"] for each in snapshot.data["orders"]] == [20]
    world.order("A", "buy", 30, "9.80")
    [event] = fetch(world, "A", "member/", snapshot.id)
    assert (int(event.id), event.data["quantity"]) == (int(snapshot.id) + 1, 30)
    assert int(event.id) < 2**53


def test_each_desk_gets_what_the_api_shows_it(found):
    world = found("armenia")
    firms = Firms(world)
    firms.add_person("A", "dealer", "dealer")
    firms.add_person("A", "agent", "broker")
    firms.add_person("A", "client", "sponsored_client", "C1")
    firms.add_person("A", "boss", "administrator")
    for account in ("", "C1", "C2"):
        world.deposit("A", world.rules.currency, 10**6, account)
        world.deposit("A", "ACME", 1000, account)
    world.at("12:00")
    readers = {who: Since(world, who, "member/") for who in ("dealer", "agent", "client", "boss")}
    world.order("dealer", "sell", 30, "10.00")
    world.order("client", "buy", 10, "10.00", account="C1")
    world.order("agent", "buy", 5, "10.00", account="C2")
    assert world.send("client", "buy", 10**7, "10.00", account="C1", ref="ab").status_code == 422

    for who, reader in readers.items():
        events, [snapshot] = reader(), fetch(world, who, "member/")
        orders = {data["id"]: data for name, data in events if name == "order"}
        listed = world.results(who, "orders/")[::-1]
        assert list(orders.values()) == listed
        assert len(listed) == (3 if who == "boss" else 1)
        assert snapshot.data["orders"] == [each for each in listed if each["status"] == "active"]
        trades = [data for name, data in events if name == "trade"]
        assert trades == snapshot.data["trades"] == world.results(who, "trades/")[::-1]
        refused = [data["ref"] for name, data in events if name == "refusal"]
        assert refused == (["ab"] if who in ("client", "boss") else [])


def test_a_disclosure_appears_only_when_it_is_published(desk):
    world, title = desk.world, "Profit\n\nevent: trade\ndata: {}"
    public = Since(world, None, "public/")
    version = desk.disclose(title_english=title, text_english="It is up.")
    desk.act(version, "publish")
    assert (version.status, public()) == ("scheduled", [])
    world.at("13:00")
    with transaction.atomic():
        disclosures.publish_due(is_trading_hours=False)
        transaction.set_rollback(True)
    assert public("disclosure") == []

    disclosures.publish_due(is_trading_hours=False)
    [(name, data)] = public()
    assert (name, data["title_english"], data["is_correction"]) == ("disclosure", title, False)
    assert Client().get(data["url"]).status_code == 200


def test_index_levels_come_after_the_close(world):
    world.add_security("MILL", starting_price=Decimal(10), quantity_issued=1000)
    add_index({"MILL": 100})
    world.trade(price="10.20", symbol="MILL")
    public = Since(world, None, "public/?symbol=ACME")
    world.at("13:00")
    index_levels.bring_up_to_date()
    [(_name, level)] = public("index")
    assert (level["code"], level["level"], level["change_percent"]) == ("IDX", "1020.00", "2.00")
    assert fetch(world, None, "public/")[0].data["indices"] == [level]


def test_an_old_or_unknown_id_gets_a_marked_snapshot(world, monkeypatch):
    monkeypatch.setattr(publishing, "IMAGE_AFTER", 1)
    world.order("A", "buy", 10, "9.90", validity="gtc")
    world.order("A", "buy", 10, "9.91", validity="gtc")
    monkeypatch.setattr(publishing, "IMAGE_AFTER", 1000)
    world.order("A", "buy", 10, "9.92", validity="gtc")
    world.at("10:00", MONDAY + timedelta(days=8))
    before = fetch(world, "A", "market/")
    pruning.prune()
    assert fetch(world, "A", "market/") == before
    assert len(before[0].data["securities"][0]["levels"]) == 3
    kept = FeedBlock.objects.filter(stream__in=["member:A", images.IMAGES])
    assert (kept.count(), reading.last_number("member:A")) == (2, 3)
    for stream in ("member:A", news.ALL_MEMBERS):
        with pytest.raises(reading.PrunedError):
            reading.after(stream, 1)

    for feed in ("market/", "member/"):
        for last_id, reason in ((1, "too_old"), (10**6, "unknown_id"), ("-1; x", "unknown_id")):
            [event] = fetch(world, "A", feed, last_id)
            assert (event.name, event.data["reason"]) == ("snapshot", reason)
    assert [each.id for each in fetch(world, "A", "member/?last_event_id=2")] == ["3"]
    kept.update(format=2)
    with pytest.raises(reading.NewerFormatError):
        reading.after("member:A", 2)


def test_a_takeover_publishes_only_what_readers_lack(world):
    world.order("A", "buy", 10, "9.90")
    market = Since(world, "C", "market/")

    def take_over():
        world.runner.stop()
        world.runner = Runner()
        world.runner.drain()

    take_over()
    assert market() == []
    Quote.objects.update(content=Quote.objects.get().content.replace('"lot":1', '"lot":2'))
    take_over()
    assert [(name, data["lot"]) for name, data in market()] == [("quote", 1)]
    FeedBlock.objects.all().delete()  # as after an upgrade from a release without feeds
    take_over()
    assert fetch(world, "C", "market/")[0].data["securities"][0]["levels"][0]["quantity"] == 10


def test_a_runner_that_slept_through_another_goes_on_from_its_numbers(desk):
    world, version = desk.world, desk.disclose()
    sleeper, world.runner = world.runner, Runner()
    world.traveller.shift(timedelta(minutes=1))
    disclosures.release(version, is_trading_hours=False, actor=None)
    world.runner.drain()
    world.runner.stop()
    market = Since(world, "C", "market/")
    world.runner = sleeper
    world.order("A", "buy", 10, "9.90")
    assert [name for name, _data in market()] == ["depth", "quote"]


def test_a_batch_costs_one_statement(world):
    world.trade()
    with CaptureQueriesContext(connection) as queries:
        world.order("A", "buy", 10, "9.90")
    assert sum("trading_feedblock" in each["sql"] for each in queries) == 1


def test_bad_requests_are_refused(world):
    def ask(who, path):
        return refusal(world.api(who, "get", f"feeds/{path}", Accept="text/event-stream"))[0]

    world.tokens["operator"] = users.issue_token(User.objects.get(username="operator"), actor=None)
    assert ask("A", "market/?symbol=NONE") == ask("A", "market/?follow=perhaps") == 400
    assert ask("A", "member/?member=B") == 403
    assert ask("operator", "member/?member=Z") == ask("operator", "member/?member=%00") == 400
