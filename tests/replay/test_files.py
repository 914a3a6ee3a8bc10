from datetime import date, time

import pytest

from tests.tables.support import saved, workbook

HEADER = "time,ref,member,symbol,side,quantity,price\n"
ORDER = HEADER + "10:00,b,M1,ABC,buy,100,10\n"
BOND = "symbol,kind,nominal,coupon_rate,coupons_per_year,maturity\n"
DEPOSITS = "member,account,asset,amount\n"


def test_a_bond_in_spreadsheets_with_percent_cells(replay):
    securities = workbook(
        [*BOND.strip().split(","), "previous_close", "price_limit"],
        ["RS27", "Bond", 1000, 0.073, 1, date(2027, 5, 31), 100, 0.05],
        D2="0.00%",
        H2="0%",
    )
    orders = workbook(
        HEADER.strip().split(","),
        [time(10), 1, "M1", "RS27", "Sell", 10, 98.5],
        [time(10, 1), 2, "M2", "RS27", "Buy", 10, 98.5],
    )
    done = replay(saved(orders), securities=saved(securities))
    # 10 of the coupon's 365 days have run by settlement: 10 * 1000 * 7.3% * 10 / 365.
    assert done.rows("trades", "buy sell value accrued_interest") == [
        ("2", "1", "9850.00", "20.00")
    ]


def test_flags_answer_what_a_file_leaves_open(replay):
    orders = "time;ref;member;symbol;side;Qty;price;accounts\n"
    orders += "08/06/2026 10:00;s;Čačak;ABC;sell;1.200;10;x\n"
    orders += "08/06/2026 10:01;b;M2;ABC;buy;1.200;10;x\n"
    flags = ["--column", "Qty=quantity"]
    for asked, answer in (
        ("--encoding", "cp1250"),
        ("--ignore-column", "accounts"),
        ("--dates", "dmy"),
        ("--decimal", "comma"),
    ):
        done = replay(orders.encode("cp1250"), *flags)
        assert done.status == 2
        assert asked in done.err
        flags += [asked, answer]
    assert replay(orders.encode("cp1250"), *flags).rows("trades", "time seller quantity") == [
        ("2026-06-08T10:01:00", "Čačak", 1200)
    ]


def test_warnings_go_to_standard_error(replay):
    done = replay(
        "time,ref,member,account,symbol,side,quantity,price\n10:00,b,M1,007,ABC,buy,1,10",
        securities="symbol,ticker,dynamic_limit\nABC,ABC.BY,5",
        deposits=DEPOSITS + "M1,7,USD,100",
        rulebook="beirut",
    )
    assert done.rows("orders", "ref") == [("b",)]
    assert done.err.splitlines() == [
        "securities: The column “ticker” is not used.",
        "securities: This rulebook has no dynamic_limit; the column is not used.",
        "deposits: Account “7” of M1 is not the orders' “007”.",
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"orders": ""}, "orders: The file is empty"),
        ({"orders": HEADER, "date": None}, "orders: There are no orders"),
        ({"date": None}, "orders, row 2, column “time”: The time has no date"),
        ({"orders": "time,member\n10:00,M1"}, "orders, row 1, column “ref”: The column is missing"),
        ({"orders": ORDER + "10:00,,M1,ABC,buy,1,1"}, "row 3, column “ref”: A value is required"),
        ({"orders": ORDER + "10:00,c,M1,ABC,,1,1"}, "row 3, column “side”: A value is required"),
        ({"orders": ORDER + "10:00,c,M1,ABC,bid,1,1"}, "“bid” is not one of: buy, sell"),
        ({"orders": ORDER + "10:00,c,M1,ABC,buy,ten,1"}, "row 3, column “quantity”: “ten” is not"),
        ({"orders": ORDER + "2062-06-08 10:00,c,M1,ABC,buy,1,1"}, "ten years at most"),
        ({"orders": "time,ref,member,validity\n10:00,a,M1,week"}, "not day, gtc, ioc, fok or a"),
        ({"securities": "symbol,tick\n"}, "securities: The file lists no securities"),
        ({"securities": "symbol\nABC\nabc"}, "row 3, column “symbol”: “abc” is listed twice"),
        ({"securities": "symbol\nbam"}, "named like its own currency"),
        ({"securities": "symbol,tick\nABC,0"}, "column “tick”: “0” is not a positive number"),
        ({"securities": "symbol,lot\nABC,1.5"}, "column “lot”: “1.5” is not a positive whole"),
        ({"securities": "symbol,price_limit\nABC,-5"}, "column “price_limit”: Expected a percent"),
        ({"securities": BOND + "B,,100,5,1,2030-01-01"}, "column “kind”: The row has a maturity"),
        ({"securities": BOND + "B,bond,100,5,1,"}, "column “maturity”: A value is required"),
        ({"securities": BOND + "B,bond,100,5,5,2030-01-01"}, "column “coupons_per_year”"),
        ({"deposits": DEPOSITS + "M1,,EUR,5"}, "deposits, row 2, column “asset”: “EUR” is not"),
        ({"deposits": DEPOSITS + "M1,,BAM,-5"}, "deposits, row 2, column “amount”"),
        ({"deposits": DEPOSITS + "M1,,ABC,0.5"}, "column “amount”: Securities move in whole"),
        ({"rulebook": "sofia"}, "sofia: Not a preset (armenia, banja-luka, beirut, georgia)"),
        ({"date": "8.6.2026"}, "not a date like 2026-06-30"),
        ({"column": "Qty=size"}, "not like Qty=quantity"),
    ],
)
def test_an_unreadable_input_exits_2_and_says_why(replay, given, message):
    done = replay(**{"orders": ORDER} | given)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_file_that_is_not_there(replay):
    done = replay(ORDER, "--deposits", "absent.csv")
    assert (done.status, done.err) == (2, "absent.csv: No such file or directory.\n")
