"""From a closed day to settled trades."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection, transaction

from listings.models import Security
from office import pdf, rules
from office.models import AuditEntry, CalendarDay, Document, Email, Notice
from office.services import calendar
from settlement import tasks
from settlement.models import AccountObligation, Fail, Holding, Instruction, Obligation, Posting
from settlement.services import certificate_seals, instructions, official, settling
from tests.live.back_office import BackOffice
from tests.live.world import csv_rows, pdf_text
from trading.models import TradingDay


@pytest.fixture
def office(found):
    return BackOffice(found("beirut"))


@pytest.fixture
def same_day(found):
    """Banja Luka, with its corrections, on T+0."""
    office = BackOffice(found(edit=lambda text: text.replace("days = 2\nthr", "days = 0\nthr")))
    for account in ("", "C1"):
        office.fund("A", "BAM", 1000, account)
    office.fund("B", "ACME", 100)
    office.world.trade()
    return office


def obligations(world, member, query=""):
    rows = world.results(member, f"obligations/?{query}")
    names = ("account", "asset", "basis", "delivers", "receives")
    return sorted(tuple(row[name] for name in names) for row in rows)


@pytest.mark.parametrize(
    ("preset", "eve", "due"),
    [
        ("armenia", (8, "15:04"), (8, "15:05")),
        ("georgia", (8, "23:59"), (9, "00:00")),
        ("banja-luka", (9, "23:59"), (10, "00:00")),
        ("beirut", (10, "23:59"), (11, "00:00")),
    ],
)
def test_delivery_and_payment_move_together_on_the_rulebooks_day(found, preset, eve, due):
    office = BackOffice(found(preset))
    cash = office.currency
    office.fund("A", cash, 1000)
    office.fund("B", "ACME", 100)
    office.world.trade()
    assert (office.on(*eve), office.held("A", "ACME"), office.held("B", cash)) == (0, 0, 0)
    assert (office.on(*due), office.held("A", "ACME"), office.held("B", cash)) == (1, 100, 1000)
    assert (office.held("A", cash), office.held("B", "ACME"), office.run()) == (0, 0, 0)
    assert Instruction.objects.get().entry.postings.count() == 4
    assert {row["status"] for row in office.world.results("A", "obligations/")} == {"settled"}
    office.assert_balances()


def test_nothing_settles_before_the_day_is_official(same_day):
    assert official.official_at(TradingDay.objects.get()) is None
    assert (same_day.on(8, "13:29:59"), official.is_official(TradingDay.objects.get())) == (
        0,
        False,
    )
    assert b"becomes official at 2026-06-08 13:30" in same_day.today().content
    assert same_day.on(8, "13:30") == 1


def test_obligations_are_gross_or_net_with_own_and_client_apart(found):
    office = BackOffice(found())
    world = office.world
    world.trade(100, buyer="A", seller="B")
    world.trade(30, "10.10", buyer="B", seller="A")
    world.trade(70, buyer="C", seller="A", account="C1")
    office.on(8)
    assert obligations(world, "A", "capacity=own") == [
        ("", "ACME", "gross", "30.00", "100.00"),
        ("", "BAM", "net", "697.00", "0.00"),
    ]
    assert obligations(world, "A", "capacity=client&settlement_date=2026-06-10&status=pending") == [
        ("C1", "ACME", "gross", "70.00", "0.00"),
        ("C1", "BAM", "net", "0.00", "700.00"),
    ]
    assert obligations(world, "C", "member=A") == []
    world.close_books()
    report = csv_rows(world.document("settlement-report-2026-06-08.csv"))
    assert [list(row.values())[-3:] for row in report if row["member"] == "A"] == [
        ["0", "70", "-70"],
        ["3.00", "-697.00", "700.00"],
    ]
    printed = pdf_text(world.document("settlement-report-2026-06-08.pdf"))
    assert "A Client C1 Gross 2026-06-10 ACME" in printed


def test_a_clients_assets_never_cover_another_account(office):
    office.fund("A", "USD", 1000)
    office.fund("B", "ACME", 100, "C1")
    office.world.trade()
    assert (office.on(11), Fail.objects.get().member_id) == (0, "B")


def test_a_late_holiday_moves_the_dates_that_it_touches(office):
    world = office.world
    office.fund("A", "USD", 2000)
    office.fund("B", "ACME", 200)
    world.trade()
    office.on(9, "11:00")
    world.trade()
    office.on(9)
    world.close_books()
    Security.objects.update(name="A later name")
    holiday = CalendarDay(day=date(2026, 6, 12), name="Mourning")
    calendar.save_day(holiday, actor=None)
    office.run()
    for _queued in range(2):
        tasks.close_if_due("2026-06-09")
    reissued = set(Document.objects.filter(version=2).values_list("name", flat=True))
    assert "certificate-A-2026-06-09-v2.pdf" in reissued
    assert not any("06-08" in name or "price" in name for name in reissued)
    rows = csv_rows(world.document("settlement-report-2026-06-09-v2.csv"))
    assert {row["settlement_date"] for row in rows} == {"2026-06-15"}
    for model in (Instruction, AccountObligation, Obligation):
        assert {each.settlement_date.day for each in model.objects.all()} == {11, 15}
    assert office.told("A")[-1].startswith("Trades of 2026-06-09 settle on 2026-06-15, not on")
    before = office.sent()
    assert (office.run(), world.close_books(), office.sent()) == (0, [], before)
    assert [office.on(day) for day in (11, 12, 13, 15)] == [1, 0, 0, 1]
    assert not Fail.objects.exists()
    world.assert_verifies()


def test_a_holiday_that_is_taken_back_moves_them_back(office):
    holiday = CalendarDay(day=date(2026, 6, 10), name="A guess")
    calendar.save_day(holiday, actor=None)
    office.world.trade()
    office.on(8)
    assert Instruction.objects.get().settlement_date.day == 12
    calendar.remove_day(holiday, actor=None)
    office.run()
    assert Instruction.objects.get().settlement_date.day == 11


def move_to_client(office, trade):
    body = {"trade": trade, "kind": "move", "account": "C1", "reason": "Wrong account."}
    request = office.world.api("A", "post", "trade-requests/", body).json()["id"]

    def approve():
        url = f"/admin/trading/traderequest/{request}/carry_out/"
        assert office.world.browser("operator").post(url, {"reason": "Fine."}).status_code == 302

    return approve


def test_a_trade_moved_after_the_close_settles_on_its_new_account(same_day):
    same_day.on(8, "13:10")
    move_to_client(same_day, 1)()
    assert (same_day.on(8), same_day.statuses()) == (1, ["cancelled", "settled"])
    assert (same_day.held("A", "ACME"), same_day.held("A", "ACME", "C1")) == (0, 100)
    assert {row[0] for row in obligations(same_day.world, "A")} == {"C1"}


def test_a_trade_moved_after_it_settled_is_reversed_and_settled_again(same_day):
    same_day.on(8, "13:10")
    approve = move_to_client(same_day, 1)
    assert same_day.on(8, "14:00") == 1
    approve()
    assert same_day.run() == 2
    assert (same_day.held("A", "BAM"), same_day.held("A", "ACME", "C1")) == (1000, 100)
    assert (same_day.held("B", "BAM"), same_day.held("A", "ACME")) == (1000, 0)
    same_day.assert_balances()


def test_a_trade_cancelled_after_it_settled_is_reversed(same_day):
    same_day.on(8, "14:00")
    assert same_day.world.act("cancel-trade", trade=1, ground="fault") == ""
    assert (same_day.run(), same_day.run()) == (1, 0)
    assert (same_day.held("A", "BAM"), same_day.held("B", "ACME")) == (1000, 100)


def test_a_shortfall_serves_buy_ins_then_recycled_then_ordinary_then_direct_trades(office):
    world = office.world
    office.fund("A", "USD", 9000)
    world.trade(10)  # due on the 11th, and recycled on the 12th
    office.on(9, "10:00")
    direct = office.direct_trade("B", "A", 10, 100)
    office.on(9, "11:00")
    world.trade(10)
    office.on(11)
    terms = {name: getattr(direct, name) for name in ("security_id", "currency", "value", "amount")}
    instructions.instruct(
        "buy_in", cycle=1, actor=None, seller_id="B", buyer_id="A", quantity=10, **terms
    )
    office.on(12, "08:00")
    for _turn in range(4):
        office.fund("B", "ACME", 10)
        assert office.run() == 1
    served = Instruction.objects.order_by("entry__id").values_list("kind", "trade_date__day")
    assert list(served) == [("buy_in", 11), ("ordinary", 8), ("ordinary", 9), ("direct", 9)]


def test_a_direct_trade_is_not_netted_and_takes_nothing_that_a_suspended_trade_needs(office):
    office.fund("A", "USD", 1000)
    office.fund("C", "ACME", 10)
    office.direct_trade("C", "A", 10, 100)
    office.world.trade()
    assert office.on(11) == 0
    assert set(Fail.objects.values_list("member", "kind")) == {("B", "delivery"), ("A", "payment")}
    assert obligations(office.world, "A", "kind=direct&asset=USD") == [
        ("", "USD", "gross", "100.00", "0.00")
    ]


def test_each_side_gets_its_suspended_trades_without_the_others_name(office):
    world = office.world
    office.fund("A", "USD", 1000)
    office.fund("C", "USD", 1000)
    world.trade()
    world.trade(buyer="C", seller="A")
    office.on(11, "16:59:59")
    assert (office.statuses(), world.results("A", "suspended-trades/")) == (["pending"] * 2, [])
    assert b"lacks the securities" in world.browser("b").get("/portal/obligations/").content
    office.on(11)
    assert (office.statuses(), Fail.objects.get().member_id) == (["suspended"] * 2, "B")
    [listed] = world.results("C", "suspended-trades/")
    assert listed["sides"] == [{"member": "C", "side": "buy", "account": "", "is_short": False}]
    assert office.told("C") == [
        "Your suspended trades (Art. 185)\n"
        f"Purchase. Trade 2 ({listed['reference']}): 100 ACME for 1,000.00 USD, due on 2026-06-11"
    ]
    page = world.browser("c").get("/portal/obligations/").content.decode()
    assert "Waiting for the other side" in page
    assert ("Firm A" in page, "Failed delivery" in page) == (False, False)
    [fail] = world.results("B", "settlement-fails/")
    assert '"A"' not in world.api("B", "get", f"settlement-fails/{fail['id']}/").content.decode()
    assert world.results("A", "settlement-fails/") == []
    assert world.api("A", "get", f"settlement-fails/{fail['id']}/").status_code == 404


def test_staffs_page_shows_what_is_due_settled_and_failing(office):
    office.fund("A", "USD", 5000)
    office.world.trade(100)
    office.world.trade(20, seller="C")
    office.on(9, "11:00")
    office.world.trade(7)

    def tiles():
        return [tuple(tally) for _title, tally, _query in office.today().context["tiles"]]

    office.on(11, "09:00")
    assert tiles() == [(2, [(1200, "USD")]), (0, []), (0, [])]
    office.fund("C", "ACME", 20)
    office.world.at("17:00")
    url = "/admin/settlement/instruction/today/"
    assert office.world.browser("surveillance").post(url).status_code == 403
    assert office.world.browser("listing").get(url).status_code == 403
    assert office.staff.post(url).status_code == 302
    assert tiles() == [(0, []), (1, [(200, "USD")]), (1, [(1000, "USD")])]
    page = office.today()
    assert page.context["coming"] == [(date(2026, 6, 12), (1, [(Decimal(70), "USD")]))]
    assert b"Buy-in order (Art. 189), after the session of 2026-06-16" in page.content


class KilledError(BaseException):
    pass


def test_a_close_killed_at_any_step_gives_the_same_figures_and_sends_nothing_twice(
    same_day, monkeypatch
):
    monkeypatch.setattr(pdf, "render", lambda report, **_rest: repr(report).encode())  # for speed
    monkeypatch.setattr(certificate_seals, "sign", lambda content, **_rest: content)
    same_day.world.trade(5, seller="C")
    same_day.world.at("17:00")

    @rules.read_once()
    def close():
        same_day.world.close_books()
        settling.run()

    def figures():
        return [
            list(Document.objects.order_by("name").values_list("name", "figures_digest")),
            list(Obligation.objects.values_list("member", "asset", "net")),
            list(AccountObligation.objects.values_list("member", "asset", "delivers", "receives")),
            list(Holding.objects.values_list("member", "account", "asset", "amount")),
            list(Fail.objects.values_list("member", "kind", "steps__kind")),
            list(Notice.objects.values_list("audience", "title")),
            list(Email.objects.values_list("to", "subject")),
            sorted(AuditEntry.objects.values_list("action", flat=True)),
            (same_day.statuses(), Posting.objects.count()),
        ]

    def writes(kill_at=None):
        seen = []

        def watch(execute, sql, *rest):
            if sql.startswith(("INSERT", "UPDATE", "DELETE")):
                seen.append(sql)
                if len(seen) == kill_at:
                    raise KilledError
            return execute(sql, *rest)

        with connection.execute_wrapper(watch):
            close()
        return seen

    with transaction.atomic():
        statements, expected = writes(), figures()
        transaction.set_rollback(True)
    # Each statement at its last use: most repeat once for every document or notice.
    steps = {sql: step for step, sql in enumerate(statements, start=1)}.values()
    assert len(steps) > 20
    assert expected[-1][0] == ["settled", "suspended"]
    for step in steps:
        with transaction.atomic():
            with pytest.raises(KilledError):
                writes(kill_at=step)
            close()
            assert figures() == expected, step
            transaction.set_rollback(True)
