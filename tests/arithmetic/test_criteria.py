"""Every threshold of Banja Luka's chapter 2, on both sides."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from rulebook.criteria import Facts, Holding, MarketFacts, Ownership, assess, ownership
from rulebook.loading import load

LISTING = load("banja-luka").listing
CENT = Decimal("0.01")
LIQUID = MarketFacts(None, 100, 100, Decimal(10**7))
AMPLE = Facts(
    today=date(2026, 6, 8),
    currency="BAM",
    exchange_currency="BAM",
    founded_on=date(2000, 1, 1),
    country="HR",
    quantity=1_000_000,
    nominal=Decimal(10),
    book_value=Decimal(50_000_000),
    converted_issue_value=Decimal(10**6),
    ownership=Ownership(1000, 0, 0, 1_000_000),
    audit_opinion="unqualified",
    loss_years=0,
    statements=tuple(LISTING.statements),
    sponsor_kind="member",
    market=LIQUID,
)


def unmet(segment, **changes):
    return [
        each.criterion.key
        for each in assess(LISTING, segment, replace(AMPLE, **changes))
        if not each.met
    ]


def floating(shares):
    return Ownership(1000, 0, 1_000_000 - shares, shares)


@pytest.mark.parametrize("segment", LISTING.segments)
def test_ample_figures_meet_every_segment(segment):
    assert unmet(segment) == []


@pytest.mark.parametrize(
    ("segment", "years"), [("list_a", 3), ("list_b", 2), ("list_c", 2), ("bonds", 2)]
)
def test_years_of_operation(segment, years):
    assert unmet(segment, founded_on=date(2026 - years, 6, 8)) == []
    assert unmet(segment, founded_on=date(2026 - years, 6, 9)) == ["years_of_operation"]


@pytest.mark.parametrize(
    ("segment", "is_preference", "least"),
    [
        ("list_a", False, 40),
        ("list_a", True, 5),
        ("list_b", False, 10),
        ("list_b", True, 1),
        ("list_c", False, 1),
        ("list_c", True, 1),
    ],
)
def test_size(segment, is_preference, least):
    value = Decimal(least * 10**6)
    assert unmet(segment, is_preference=is_preference, book_value=value) == []
    assert unmet(segment, is_preference=is_preference, book_value=value - CENT) == ["size"]


def test_a_listed_share_is_measured_by_its_market_value():
    assert unmet("list_a", book_value=Decimal(1), market=replace(LIQUID, price=Decimal(40))) == []
    assert unmet("list_a", market=replace(LIQUID, price=Decimal("39.99"))) == ["size"]


@pytest.mark.parametrize(
    ("segment", "size", "shares"),
    [
        ("list_a", 40_000_000, 150_000),
        ("list_b", 10_000_000, 100_000),
        ("list_c", 1_000_000, 100_000),
        ("list_a", 100_000_000, 100_000),
        ("list_b", 100_000_000, 10_000),
        ("list_c", 100_000_000, 5_000),
    ],
)
def test_free_float_by_percent_or_by_value(segment, size, shares):
    assert unmet(segment, book_value=Decimal(size), ownership=floating(shares)) == []
    assert unmet(segment, book_value=Decimal(size), ownership=floating(shares - 1)) == [
        "free_float"
    ]


def test_the_free_float_leaves_out_management_and_holders_above_a_tenth_but_not_funds():
    holdings = [(100, "other"), (101, "other"), (1, "management"), (798, "fund"), (0, "other")]
    assert ownership([Holding(*each) for each in holdings], Decimal(10)) == Ownership(
        4, 1, 101, 898
    )


@pytest.mark.parametrize(
    ("segment", "least"), [("list_a", 300), ("list_b", 200), ("list_c", 10), ("eu_connect", 10)]
)
def test_shareholders(segment, least):
    assert unmet(segment, ownership=Ownership(least, 0, 0, 1_000_000)) == []
    assert unmet(segment, ownership=Ownership(least - 1, 0, 0, 1_000_000)) == ["shareholders"]


@pytest.mark.parametrize("segment", ["list_a", "list_b", "list_c", "bonds", "eu_connect"])
def test_audit_opinion(segment):
    assert unmet(segment, audit_opinion="qualified") == []
    for opinion in ("adverse", "disclaimer", "none", ""):
        assert unmet(segment, audit_opinion=opinion) == ["audit_opinion"]


def test_losses_and_liquidity():
    assert (unmet("list_a", loss_years=2), unmet("list_a", loss_years=3)) == ([], ["loss_years"])
    assert unmet("list_a", market=MarketFacts(None, 120, 36, Decimal(600_000))) == []
    assert unmet("list_a", market=MarketFacts(None, 120, 35, Decimal(600_000))) == ["traded_days"]
    assert unmet("list_a", market=MarketFacts(None, 120, 36, 600_000 - CENT)) == ["daily_turnover"]
    assert unmet("list_a", market=MarketFacts()) == ["traded_days", "daily_turnover"]


def test_a_bond_issue_is_large_enough_unless_it_is_the_states():
    assert (unmet("bonds", quantity=50_000), unmet("bonds", quantity=49_999)) == (
        [],
        ["issue_value"],
    )
    assert unmet("bonds", quantity=1, is_state=True, founded_on=None, audit_opinion="") == []


def test_eu_connect():
    assert unmet("eu_connect", country="BA") == ["country"]
    assert unmet("eu_connect", converted_issue_value=Decimal(500_000)) == []
    assert unmet("eu_connect", converted_issue_value=500_000 - CENT) == ["issue_value"]
    assert unmet("eu_connect", currency="EUR", quantity=49_999) == ["issue_value"]
    adviser = {"sponsor_kind": "adviser", "sponsor_markets": 2, "sponsor_equity": Decimal(100_000)}
    assert unmet("eu_connect", **adviser) == []
    for short in ({"sponsor_markets": 1}, {"sponsor_equity": 100_000 - CENT}, {"sponsor_kind": ""}):
        assert unmet("eu_connect", **adviser | short) == ["sponsor"]


def test_the_general_requirements_bind_the_free_market_too():
    assert unmet("free_shares", statements=("paid_in", "dematerialised")) == ["transferable"]


def test_a_figure_just_short_is_never_shown_as_the_threshold():
    [finding] = [
        each
        for each in assess(LISTING, "list_a", replace(AMPLE, ownership=floating(149_999)))
        if not each.met
    ]
    assert finding.figure == "14.99%, 7,499,950 BAM"
