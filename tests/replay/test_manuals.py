"""The examples in the manuals, run as they are printed."""

import re
from pathlib import Path

import pytest

from rulebook import loading, schema
from trading.replay import inputs, orders

DOCS = Path(__file__).parents[2] / "docs"
REPLAY = (DOCS / "replay.md").read_text(encoding="utf-8")
RULEBOOK = (DOCS / "rulebook-file.md").read_text(encoding="utf-8")
HEADER = "time,ref,member,symbol,side,quantity,price,all_or_none\n"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture
def recipe(replay):
    def run(number, method, rows):
        text, count = re.subn(
            rf"(?ms)(^\[methods\.{method}\].*?)^timetable = \[.*?^\]\n",
            lambda found: found[1] + blocks(RULEBOOK, "toml")[number],
            loading.read_text("beirut").replace("all_orders = true", "all_orders = false"),
        )
        assert count == 1
        Path("mine.toml").write_text(text, encoding="utf-8")
        securities = f"symbol,previous_close,method\nA,10,{method}"
        return replay(HEADER + "\n".join(rows.split()), securities=securities, rulebook="mine.toml")

    return run


def test_the_first_run(replay):
    securities, flow = blocks(REPLAY, "csv")
    printed = blocks(REPLAY, "console")[0].partition("\n")[2]
    assert replay(flow, securities=securities, format=None).out.startswith(printed)


def test_two_fixings(recipe):
    rows = "9:10,s,M1,A,sell,3,10 9:20,b1,M2,A,buy,1,10 11:20,b2,M2,A,buy,2,10"
    assert recipe(0, "auction", rows).rows("trades", "time quantity") == [
        ("2026-06-08T10:00:00", 1),
        ("2026-06-08T12:00:00", 2),
    ]


def test_no_opening(recipe):
    done = recipe(1, "continuous", "9:29,x,M1,A,sell,1,10 9:30,s,M1,A,sell,1,10 9:30,b,M2,A,buy,1")
    assert done.rows("rejections", "ref reason") == [("x", "market_closed")]
    assert done.rows("trades", "time") == [("2026-06-08T09:30:00",)]


def test_a_period_for_all_or_none(recipe):
    rows = "10:59,x,M1,A,sell,5,10,yes 11:00,s,M1,A,sell,5,10,yes 11:30,b,M2,A,buy,5,10"
    done = recipe(2, "continuous", rows)
    assert done.rows("rejections", "ref reason") == [("x", "not_allowed")]
    assert done.rows("orders", "ref status") == [("s", "expired"), ("b", "expired")]


def test_every_column_is_described():
    columns = {*orders.COLUMNS, *inputs.SECURITY_COLUMNS, *inputs.DEPOSIT_COLUMNS}
    assert {name for name in columns if f"`{name}`" not in REPLAY} == set()


def test_every_rulebook_key_is_described():
    pages = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("rulebook-*.md"))
    keys = set(_keys(schema.Table))
    assert {"percent", "waivable", "wait_months", "separate_desks"} <= keys
    assert {key for key in keys if not re.search(rf"[`\[{{] ?{key}\b", pages)} == set()


def _keys(kind):
    yield from kind.__struct_fields__
    for narrower in kind.__subclasses__():
        yield from _keys(narrower)
