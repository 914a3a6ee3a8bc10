"""Reports of deals made elsewhere: block, direct and off-exchange trades, and commitments."""

from datetime import date

import pytest

from rulebook.loading import RulebookError, parse
from tests.engine.harness import (
    FRIDAY,
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    Exchange,
    edited,
    plain,
    share,
    units,
)
from trading.engine import commands
from trading.engine.market import Market
from trading.engine.off_book import party
from trading.engine.records import CorporateAction
from trading.engine.reports import records

KINDS = {
    "armenia": "reported",
    "banja-luka": "block",
    "beirut": "direct",
    "georgia": "off_exchange",
}
LAST_FRIDAY = date(2026, 2, 27)


class Reporting(Exchange):
    """S sells to B."""

    def __init__(self, preset, *securities, text=None, **options):
        self.kind = KINDS[preset]
        super().__init__(text or preset, *securities, **options)

    def side(self, member, account="", kind=None):
        nature = "personal" if (kind or self.kind) == "direct" else ""
        return records.Declaration(party=party(member, ref=member, account=account), nature=nature)

    def declare(self, sides, quantity=25_000, price="20", *, by_exchange=False, **terms):
        terms = {"kind": self.kind, "symbol": "ACME", "buyer": "B", "seller": "S", **terms}
        if terms["kind"] == "off_exchange":
            terms.setdefault("purpose", "ordinary")
        deal = records.Deal(quantity=quantity, price=units(price), **terms)
        given = {side: self.side(deal.member(side), kind=deal.kind) for side in sides.split()}
        return self.send(records.DeclareDeal, deal=deal, by_exchange=by_exchange, **given)

    def agree(self, *terms, **more):
        return self.declare("sell", *terms, **more) or self.declare("buy", *terms, **more)

    def commit(self, pricing="fixing", last_day=FRIDAY, holder="buy", quantity=101):
        option = records.Option(holder=holder, pricing=pricing, last_day=last_day)
        return self.agree(quantity, None, kind="commitment", option=option)

    def act(self, kind, member=None, report=1):
        return self.send(kind, report_id=report, **({"member": member} if member else {}))

    def report(self, number=1):
        found = [each.report for each in self.seen(records.ReportChanged)]
        return [each for each in found if each.id == number][-1]

    def split(self, record_date, new=2, old=1):
        action = CorporateAction(
            id=1, kind="split", record_date=record_date, new_shares=new, old_shares=old
        )
        assert self.send(commands.ScheduleCorporateAction, symbol="ACME", action=action) is None

    def restart(self):
        self.market = Market.restore(self.market.snapshot())


def georgia(at="11:30"):
    exchange = Reporting("georgia", funds=True, at="08:00")
    exchange.deposit("B", "GEL", 3000)
    exchange.deposit("S", "ACME", 150)
    return exchange.at(at)


def test_a_trade_made_elsewhere_counts_once_moves_nothing_and_may_be_off_the_tick():
    exchange = Reporting("armenia", funds=True)
    exchange.set_status("suspended")
    assert exchange.agree(10, "99.125") is None
    assert (exchange.trades, exchange.last_trade.settles) == (["B S 10 99.125"], "outside")
    assert not exchange.market.state.balances


def test_a_late_report_is_marked_where_it_is_taken():
    exchange = Reporting("armenia", at="10:59:59")
    exchange.agree(made_on=LAST_FRIDAY)
    exchange.at("11:00").agree(made_on=LAST_FRIDAY)
    assert [exchange.report(number).is_late for number in (1, 2)] == [False, True]
    for day in (TUESDAY, date.min):
        assert exchange.agree(made_on=day) == ("invalid_request", "Point 145")


def test_each_rulebook_takes_its_own_kind_only():
    assert Reporting("beirut").agree(kind="block") == ("not_allowed", "Setting reports.block")


def test_the_seller_reports_a_block_and_the_exchange_enters_it_outside_the_averages():
    exchange = Reporting("banja-luka")
    exchange.trade(10, "20")
    assert exchange.declare("buy", 25_000, "30") == ("not_allowed", "Art. 128(3)")
    exchange.declare("sell", 25_000, "30")
    assert exchange.act(records.EnterReport)[0] == "unknown_report"
    exchange.send(records.ConfirmReport, report_id=1, declaration=exchange.side("B"))
    assert exchange.clock(exchange.report().enter_by) == "12:00:00"
    assert exchange.act(records.WithdrawReport, "S")[0] == "unknown_report"
    exchange.restart()
    assert (len(exchange.trades), exchange.act(records.EnterReport)) == (1, None)
    assert (exchange.trades[-1], exchange.last_trade.settles) == ("B S 25000 30", "netted")
    prices = exchange.close()
    assert (plain(prices.carried.average), plain(prices.high), prices.volume) == ("20", "20", 10)


@pytest.mark.parametrize(
    ("close", "quantity", "price", "passes"),
    [
        ("20", 25_000, "20", True),
        ("20", 25_000, "19.99", False),
        ("20", 24_999, "40", False),
        (None, 12_500, "40", True),
    ],
)
def test_a_block_is_large_at_its_own_price_and_at_the_official_one(close, quantity, price, passes):
    refusal = Reporting("banja-luka", share(close=close)).declare("sell", quantity, price)
    assert refusal == (None if passes else ("minimum_value", "Art. 127"))


def test_an_official_price_over_a_year_old_is_left_out():
    exchange = Reporting("banja-luka").at("11:30", TUESDAY)
    exchange.trade(1, "20")
    assert exchange.at("11:30", date(2027, 3, 3)).declare("sell", 12_500, "40")
    assert exchange.at("11:30", date(2027, 3, 4)).declare("sell", 12_500, "40") is None


def test_staff_enter_a_paper_form_at_once_or_reject_a_report():
    exchange = Reporting("banja-luka")
    exchange.declare("buy sell", by_exchange=True)
    exchange.agree()
    exchange.act(records.RejectReport, report=2)
    assert [exchange.report(number).status for number in (1, 2)] == ["registered", "rejected"]


def test_one_firm_on_both_sides_needs_two_accounts():
    exchange = Reporting("beirut")
    assert exchange.declare("buy sell", buyer="S")[0] == "self_trade"
    exchange.declare("sell", buyer="S")
    exchange.send(records.ConfirmReport, report_id=1, declaration=exchange.side("S", "C1"))
    assert (exchange.last_trade.is_cross, exchange.last_trade.settles) == (True, "apart")


@pytest.mark.parametrize(
    "other", [{"quantity": 25_001}, {"price": "20.01"}, {"seller": "X"}, {"made_on": LAST_FRIDAY}]
)
def test_declarations_that_differ_in_anything_wait_and_then_lapse(other):
    exchange = Reporting("beirut", at="09:10")
    exchange.declare("sell")
    assert exchange.declare("buy", **other) is None
    assert exchange.at("09:29:59", TUESDAY).report().status == "declared"
    assert exchange.at("09:30").report().status == exchange.report(2).status == "lapsed"
    assert exchange.trades == []


def test_a_direct_transaction_is_declared_before_the_next_session():
    exchange = Reporting("beirut", at="18:00", day=FRIDAY)
    exchange.agree()
    assert (exchange.report().status, exchange.trades) == ("agreed", [])
    exchange.restart()
    exchange.at("09:29:59", date(2026, 3, 9))
    assert exchange.last_trade.settlement_date == date(2026, 3, 12)
    assert exchange.agree(made_on=FRIDAY) is None
    assert exchange.at("09:30").agree(made_on=FRIDAY) == ("too_late", "Art. 151")


@pytest.mark.parametrize(
    ("quantity", "price", "refusal"),
    [
        (5000, "20", None),
        (4999, "20", ("minimum_value", "Art. 149, 159")),
        (9000, "22", None),
        (9000, "22.01", ("price_limit", "Art. 149, 154")),
        (9000, "18", None),
        (9000, "17.99", ("price_limit", "Art. 149, 154")),
        (9000, "20.001", ("invalid_price", parse(edited("beirut")).tick.article)),
    ],
)
def test_least_value_and_variance(quantity, price, refusal):
    assert Reporting("beirut").agree(quantity, price) == refusal


def test_a_security_has_its_own_limits_which_bind_what_waits_too():
    exchange = Reporting("beirut", share(), share("OTHER"), at="18:00")
    exchange.agree(9000, "22")
    limits = records.Limits(kind="direct", symbol="ACME", least_value=0, variance=units(1))
    assert exchange.send(records.SetReportLimits, limits=limits) is None
    assert exchange.agree(1, "20.20") is None
    assert exchange.agree(1, "20.20", symbol="OTHER")[0] == "minimum_value"
    report = exchange.at("09:00", TUESDAY).report()
    assert (report.status, report.reason, report.rule) == (
        "refused",
        "price_limit",
        "Art. 149, 154",
    )
    assert exchange.trades == ["B S 1 20.2"]


def test_no_direct_transaction_in_a_suspension_or_a_special_pricing():
    exchange = Reporting("beirut")
    exchange.declare("sell")
    exchange.set_status("suspended", until=exchange.moment("12:00"))
    assert exchange.declare("buy") == ("security_suspended", "Art. 150")
    assert exchange.send(commands.OrderSpecialPricing, symbol="ACME", day=FRIDAY) is None
    assert exchange.at("09:10", FRIDAY).agree() == ("not_allowed", "Art. 150")


def test_a_direct_transaction_names_the_nature_of_the_account():
    exchange = Reporting("beirut")
    exchange.declare("sell")
    bare = records.Declaration(party=party("B"))
    refusal = exchange.send(records.ConfirmReport, report_id=1, declaration=bare)
    assert refusal == ("invalid_request", "Art. 152")


def test_what_is_agreed_waits_out_a_halt():
    exchange = georgia(at="09:00")
    exchange.agree(100, secured="both")
    assert exchange.set_status("halted") is None
    assert exchange.at("10:30").trades == []
    exchange.set_status("trading")
    assert exchange.report().status == "registered"


def test_a_secured_trade_is_recorded_by_itself_within_the_period():
    exchange = georgia(at="09:00")
    assert exchange.declare("sell", 151, secured="both")[0] == "insufficient_funds"
    assert exchange.agree(100, "12.34567", secured="both") is None
    assert exchange.balance("B", "GEL") == ("3000", "1234.57")
    assert exchange.balance("S", "ACME") == ("150", "100")
    exchange.restart()
    assert exchange.clock(exchange.at("11:00").last_trade.at) == "10:00:00"
    assert exchange.balance("B", "GEL") == ("1765.43", "0")
    assert exchange.balance("S", "ACME") == ("50", "0")


def test_what_is_not_wholly_secured_is_left_to_its_parties():
    exchange = georgia()
    exchange.declare("sell", 150, "100", secured="securities")
    assert exchange.balance("S", "ACME") == ("150", "150")
    exchange.declare("buy", 150, "100", secured="securities")
    assert (exchange.last_trade.settles, exchange.balance("S", "ACME")) == ("outside", ("150", "0"))
    exchange.agree()
    assert exchange.at("14:00").report(2).status == "submitted"
    exchange.act(records.EnterReport, report=2)
    assert exchange.at("09:59", TUESDAY).report(2).status == "agreed"
    assert exchange.at("10:00").report(2).status == "registered"


def test_the_form_bounds_digits_and_value():
    exchange = georgia()
    assert exchange.agree(100, "12.345678") == ("invalid_price", "Art. 15.2(c)")
    assert exchange.agree(5, "20") == ("minimum_value", "Art. 17-1.1, Annex 2")
    assert exchange.agree(5, "20", purpose="gift")[0] == "invalid_request"
    assert exchange.agree(5, "20", purpose="redemption") is None
    exchange.set_member("S", active=False)
    assert exchange.agree()[0] == "member_inactive"


@pytest.mark.parametrize(
    ("end", "status"),
    [
        (lambda e: e.act(records.WithdrawReport, "S"), "withdrawn"),
        (lambda e: e.act(records.DeclineReport, "B"), "declined"),
        (lambda e: e.act(records.RejectReport), "rejected"),
        (lambda e: e.at("10:00", TUESDAY), "lapsed"),
        (lambda e: e.set_member("S", active=False), "removed"),
        (lambda e: (e.split(TUESDAY), e.at("09:00", TUESDAY)), "removed"),
    ],
)
def test_every_end_frees_what_was_held(end, status):
    exchange = georgia()
    exchange.declare("sell", 100, secured="both")
    for kind, member in ((records.WithdrawReport, "B"), (records.DeclineReport, "S")):
        assert exchange.act(kind, member)[0] == exchange.act(kind, "X")[0] == "unknown_report"
    end(exchange)
    assert (exchange.report().status, exchange.balance("S", "ACME")[1]) == (status, "0")


def test_a_rulebook_without_the_mechanism_removes_its_reports():
    exchange = Reporting("beirut", at="18:00")
    exchange.commit()
    text = edited("beirut")
    start, end = text.index("[reports.commitment]"), text.index("# Prices and settlement")
    exchange.send(commands.AdoptRulebook, rulebook=text[:start] + text[end:], effective=TUESDAY)
    assert exchange.at("10:00", TUESDAY).report().status == "removed"


@pytest.mark.parametrize(("pricing", "price"), [("fixing", "21.5"), ("average", "21.17")])
def test_a_commitment_trades_at_the_close_of_the_day_of_exercise(pricing, price):
    exchange = Reporting("beirut", text=edited("beirut", ("average_of = 5", "average_of = 3")))
    assert exchange.commit(pricing) is None
    for day, close in ((MONDAY, "20"), (TUESDAY, "21"), (THURSDAY, "21")):  # none on Wednesday
        exchange.at("11:30", day).trade(1, close)
    exchange.at("11:30", FRIDAY).restart()
    assert exchange.act(records.ExerciseCommitment, "S")[0] == "unknown_report"
    assert exchange.act(records.ExerciseCommitment, "B") is None
    assert exchange.act(records.WithdrawReport, "B")[0] == "unknown_report"
    exchange.trade(1, "21.5")
    assert exchange.close().volume == 1
    assert (exchange.trades[-1], exchange.last_trade.session) == (f"B S 101 {price}", "commitment")


def test_a_commitment_lapses_after_its_last_day_and_only_its_holder_waives_it():
    exchange = Reporting("beirut")
    assert exchange.commit(last_day=date(2027, 3, 3)) == ("invalid_request", "Art. 160")
    exchange.commit(last_day=MONDAY)
    exchange.commit(holder="sell")
    assert exchange.act(records.WithdrawReport, "B", 2)[0] == "unknown_report"
    assert exchange.act(records.WithdrawReport, "S", 2) is None
    assert exchange.at("13:00").act(records.ExerciseCommitment, "B")[0] == "market_closed"
    assert exchange.at("09:00", TUESDAY).report().status == "lapsed"


def test_an_exercise_keeps_its_days_price_through_a_suspension():
    exchange = Reporting("beirut")
    exchange.commit()
    exchange.act(records.ExerciseCommitment, "B")
    until = exchange.moment("10:00", TUESDAY)
    exchange.set_status("suspended", None, until=until)
    exchange.at("11:00", TUESDAY).trade(1, "21")
    assert (exchange.report().status, plain(exchange.report().price)) == ("exercised", "20")
    exchange.at("23:00", WEDNESDAY)
    assert exchange.trades[-1] == "B S 101 20"


def test_a_split_changes_a_commitments_quantity_and_the_prices_of_its_average():
    exchange = Reporting("beirut")
    exchange.commit("average")
    exchange.trade(1, "21")
    exchange.split(THURSDAY, 3, 2)
    exchange.at("11:00", TUESDAY).act(records.ExerciseCommitment, "B")
    exchange.close()
    assert exchange.trades[-1] == "B S 151 14"


@pytest.mark.parametrize(
    ("preset", "old", "new", "key"),
    [
        ("georgia", "starts = 10:00:00, ends", "starts = 14:00:00, ends", "off_exchange.period"),
        ("georgia", "inside_spread_percent = 10", "inside_spread_percent = 50", "client_cross"),
        ("beirut", "standstill =", "secured =", "reports.direct.secured"),
        ("beirut", "average_of =", 'by_security = { article = "1" }\naverage_of =', "by_security"),
    ],
)
def test_settings_that_cannot_work_are_named(preset, old, new, key):
    with pytest.raises(RulebookError, match=key):
        parse(edited(preset, (old, new)))
