import os
import subprocess
import sys
from pathlib import Path

from rulebook import loading

HEADER = "time,ref,member,symbol,side,quantity,price\n"
PAIR = HEADER + "10:00:00,s,M2,ABC,sell,100,10.10\n10:00:01.5,b,M1,ABC,buy,60,10.20\n"


def test_json_output(replay):
    done = replay(PAIR + "10:01:00,x,M1,XYZ,buy,1,1\n")
    assert list(done.json) == [
        "trades",
        "rejections",
        "orders",
        "prices",
        "obligations",
        "balances",
    ]
    assert done.rows("trades", "time symbol price quantity buy sell") == [
        ("2026-06-08T10:00:01.500000", "ABC", "10.10", 60, "b", "s")
    ]
    assert done.rows("rejections", "ref reason rule") == [("x", "unknown_security", "Art. 79")]
    assert "XYZ" in done.json["rejections"][0]["message"]
    assert done.rows("orders", "ref filled status") == [("s", 60, "expired"), ("b", 60, "filled")]
    assert done.json["prices"] == [
        {
            "date": "2026-06-08",
            "symbol": "ABC",
            "volume": 60,
            "turnover": "606.00",
            **dict.fromkeys(["open", "high", "low", "close", "average", "next_reference"], "10.10"),
        }
    ]
    assert done.rows("obligations", "settlement_date member asset net") == [
        ("2026-06-10", "M1", "ABC", "60"),
        ("2026-06-10", "M1", "BAM", "-606.00"),
        ("2026-06-10", "M2", "ABC", "-60"),
        ("2026-06-10", "M2", "BAM", "606.00"),
    ]
    assert (done.json["balances"], done.err) == ([], "")


def test_tables_are_the_default_and_leave_out_empty_sections(replay):
    assert replay(HEADER + "10:00,b,M1,ABC,buy,5,10\n", format=None).out == (
        "Orders (1)\n"
        "member  ref  filled  status\n"
        "M1      b         0  expired\n"
        "\n"
        "Prices (1)\n"
        "date        symbol  open  high  low  close  average  volume  turnover  next_reference\n"
        "2026-06-08  ABC        -     -    -  10.00    10.00       0      0.00           10.00\n"
    )


def test_an_empty_first_day_has_null_prices(replay):
    done = replay(HEADER, securities="symbol\nNEW")
    assert done.rows("prices", "open close next_reference volume") == [(None, None, None, 0)]


def test_the_seed_fixes_the_opening_moment(replay):
    early = PAIR.replace("10:00:", "09:00:")
    times = [replay(early, seed=seed).json["trades"][0]["time"] for seed in (1, 1, 2, 0, None)]
    assert times[0] == times[1] != times[2]
    assert times[3] == times[4]
    assert all("2026-06-08T09:30" <= time < "2026-06-08T09:32" for time in times)


def test_rows_run_in_time_order_and_equal_times_in_file_order(replay):
    rows = "11:00,b,M1,ABC,buy,2,10\n10:00,z,M2,ABC,sell,1,10\n10:00,a,M2,ABC,sell,1,10\n"
    assert replay(HEADER + rows).rows("trades", "sell") == [("z",), ("a",)]


def test_weekends_and_holidays_neither_trade_nor_settle(replay):
    # 1 and 2 January are holidays in Georgia, and the 3rd is a Sunday.
    rows = """2026-12-31 11:00,s,M1,ABC,sell,100,10
        2026-12-31 11:01,b,M2,ABC,buy,100,10
        2027-01-01 11:00,h,M1,ABC,buy,100,10
        2027-01-04 11:00,n,M1,ABC,buy,100,10"""
    done = replay(HEADER + rows, rulebook="georgia", date=None)
    assert done.rows("prices", "date volume") == [("2026-12-31", 100), ("2027-01-04", 0)]
    assert done.rows("rejections", "ref reason") == [("h", "market_closed")]
    assert set(done.rows("obligations", "settlement_date")) == {("2027-01-04",)}


def test_orders_and_refs_over_several_days(replay):
    done = replay("""
        time,action,ref,member,symbol,side,quantity,price,validity
        2026-06-08 10:00,,day,M1,ABC,buy,10,10,
        2026-06-08 10:00,,gtc,M1,ABC,buy,10,9.90,GTC
        2026-06-08 10:00,,dated,M1,ABC,buy,10,10,09.06.2026
        2026-06-10 10:00,,day,M1,ABC,buy,10,10,
        2026-06-10 10:01,cancel,dated,M1,-,-,-,-,-
        2026-06-10 10:02,amend,gtc,M1,,,30,,
        2026-06-10 10:03,halt,gtc,M1
        2026-06-10 10:04,,day,M2,ABC,sell,20,9.90,
        2026-06-10 10:05,release,gtc,M1
    """)
    assert done.rows("rejections", "ref reason") == [
        ("day", "duplicate_ref"),
        ("dated", "unknown_order"),
    ]
    assert done.rows("trades", "time quantity") == [("2026-06-10T10:05:00", 20)]
    assert done.rows("orders", "member ref status") == [
        ("M1", "day", "expired"),
        ("M1", "gtc", "active"),
        ("M1", "dated", "expired"),
        ("M2", "day", "filled"),
    ]
    assert done.rows("prices", "close") == [("10.00",), ("10.00",), ("9.90",)]


def test_funds_are_checked_only_with_deposits(replay):
    orders = """
        time,ref,member,account,symbol,side,quantity,price
        11:00,s,M2,,ABC,sell,200,10
        11:01,b1,M1,c007,abc,buy,100,10
        11:02,b2,m1,C007,ABC,buy,100,10
    """
    deposits = "member,account,asset,amount\nM1,C007,gel,1000\nM1,C007,GEL,0.5\nM2,,ABC,200"
    done = replay(orders, rulebook="georgia", deposits=deposits)
    assert done.rows("rejections", "ref reason") == [("b2", "insufficient_funds")]
    assert done.rows("balances", "member account asset amount") == [
        ("M1", "c007", "ABC", "100"),
        ("M1", "c007", "GEL", "0.50"),
        ("M2", "", "ABC", "100"),
        ("M2", "", "GEL", "1000.00"),
    ]
    assert replay(orders, rulebook="georgia").rows("trades", "buy") == [("b1",), ("b2",)]


def test_impossible_figures_are_refusals(replay):
    figures = ["1.5,10", ",10", "-1,10", "1e40,10", "1,0", "1,10.001", "1,10.0000001", "1,1e40"]
    rows = "".join(f"10:00,r{n},M1,ABC,buy,{each}\n" for n, each in enumerate(figures))
    reasons = replay(HEADER + rows).rows("rejections", "reason")
    assert reasons == [("invalid_quantity",)] * 4 + [("invalid_price",)] * 4


def test_a_rulebook_file_changes_the_result(replay):
    Path("mine.toml").write_text(loading.read_text("beirut").replace("\ndays = 3", "\ndays = 1"))
    for rulebook, day in (("beirut", "2026-06-11"), ("mine.toml", "2026-06-09")):
        assert replay(PAIR, rulebook=rulebook).json["obligations"][0]["settlement_date"] == day


def test_the_command_imports_no_django_and_prints_any_name_in_any_locale(tmp_path):
    (tmp_path / "o.csv").write_text(PAIR.replace("M1", "ბანკი"), encoding="utf-8")
    (tmp_path / "s.csv").write_text("symbol\nABC\n")
    command = [sys.executable, "-X", "importtime", "-m", "exchange_site", "replay"]
    command += [tmp_path / "o.csv", "--securities", tmp_path / "s.csv"]
    done = subprocess.run(
        [*command, "--rulebook", "beirut", "--date", "2026-06-08"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=True,
    )
    assert "ბანკი" in done.stdout
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "trading" in imported
    assert not imported & {"django", "celery", "redis", "python_calamine"}
