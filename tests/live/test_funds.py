from decimal import Decimal

import pytest

from listings.models import Security
from listings.services import registers as listings
from office.models import AuditEntry
from tests.live.world import csv_rows, form_errors, refusal


@pytest.fixture
def armenia(found):
    world = found("armenia")
    world.at("11:30")
    return world


def balances(world, member):
    rows = world.results(member, "balances/")
    return {row["asset"]: (row["amount"], row["blocked"], row["free"]) for row in rows}


def book(world, **fields):
    form = {
        "direction": 1,
        "member": "A",
        "asset": "AMD",
        "amount": "1000",
        "ref": "CDA-1",
        "reason": "The depository's advice.",
        **fields,
    }
    return form_errors(world.browser("settlement").post("/admin/trading/transfer/add/", form))


def test_staff_book_a_deposit_once_and_it_can_be_used_at_once(armenia, two_people):
    assert refusal(armenia.send("A", "buy", 60, "10.00")) == (
        422,
        "insufficient_funds",
        "Point 75-81",
    )
    assert [book(armenia), book(armenia)] == ["", ""]
    assert "already used" in book(armenia, amount="2000")
    armenia.order("A", "buy", 60, "10.00")
    assert balances(armenia, "A") == {"AMD": ("1000.00", "600.00", "400.00")}
    assert balances(armenia, "B") == {}
    assert AuditEntry.objects.get(action="transfer.booked").actor.username == "settlement"
    assert two_people() == {"book-transfer"}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"amount": "0.001"}, "finer"),
        ({"asset": "ACME", "amount": "1.5"}, "whole"),
        ({"account": "C9"}, "no open account"),
    ],
)
def test_a_bad_deposit_is_refused(armenia, fields, cause):
    assert cause in book(armenia, **fields)
    assert balances(armenia, "A") == {}


def test_a_member_withdraws_only_its_free_balance(armenia):
    def withdraw(amount, ref="w"):
        return armenia.api(
            "A", "post", "withdrawals/", {"ref": ref, "asset": "AMD", "amount": amount}
        )

    armenia.deposit("A", "AMD", 1000)
    armenia.order("A", "buy", 60, "10.00")
    assert refusal(withdraw("400.01"))[:2] == (422, "insufficient_funds")
    assert withdraw("-5").status_code == 400
    assert [withdraw("400").status_code, withdraw("400").status_code] == [201, 200]
    assert balances(armenia, "A") == {"AMD": ("600.00", "600.00", "0.00")}
    assert [each["amount"] for each in armenia.results("A", "withdrawals/")] == ["400.00"]
    assert armenia.results("B", "withdrawals/") == []
    armenia.assert_verifies()


def test_foreign_currency_trades_and_settles_as_cash(armenia):
    euro = Security(
        symbol="EUR", name="Euro", kind="currency", currency="AMD", starting_price=Decimal(440)
    )
    listings.save_security(euro, actor=None)
    armenia.deposit("A", "AMD", 60_000)
    armenia.deposit("B", "EUR", "100.50")
    armenia.trade(100, "600.00", symbol="EUR")
    assert balances(armenia, "B") == {
        "EUR": ("0.50", "0.00", "0.50"),
        "AMD": ("60000.00", "0.00", "60000.00"),
    }
    armenia.at("15:05")
    armenia.close_books()
    report = csv_rows(armenia.document("settlement-report-2026-06-08.csv"))
    assert [(row["settlement_date"], row["asset"], row["net"]) for row in report[:2]] == [
        ("2026-06-08", "AMD", "-60000.00"),
        ("2026-06-08", "EUR", "100.00"),
    ]


def test_an_exchange_without_blocking_holds_no_deposits(world):
    assert "holds no deposits" in book(world, asset="BAM")
