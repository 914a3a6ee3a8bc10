import re

import pytest

from rulebook import loading

STEPS = "methods.continuous.timetable"


def problems(*changes):
    """Each change is a pattern, and what replaces its first match in the Banja Luka preset."""
    text = loading.read_text("banja-luka")
    for old, new in changes:
        text, count = re.subn(old, new, text, count=1)
        assert count, old
    with pytest.raises(loading.RulebookError) as caught:
        loading.check(text)
    return caught.value.problems


@pytest.mark.parametrize(
    "value", ["nan", "inf", "-1", "0", "1001", "1e-7", "1e99999999999999999999", '"20%"', "true"]
)
def test_a_bad_percentage_names_its_key_even_in_a_mapping(value):
    (problem,) = problems(("auction = 20", f"auction = {value}"))
    assert problem.startswith("price_limit.by_method.auction: Expected a number")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format: Expected one of: 1."),
        ('"BAM"', '"bam"', "currency: Expected three capital letters"),
        ("Europe/Sarajevo", "Europe", "time_zone: Expected a time zone"),
        ("Europe/Sarajevo", "localtime", "time_zone: Expected a time zone"),
        ('"BA"', '"Georgai"', "calendar.country: No holidays are known for “Georgai”"),
        ('"BA"', '"utils"', "calendar.country: No holidays"),
        ('"BA"', '"BA"\nsubdivision = "XYZ"', "calendar.subdivision: Expected one of: BIH"),
        ('country = "BA"', 'subdivision = "SRP"', "calendar.subdivision: A subdivision needs"),
        ('"sunday"', '"sundy"', 'calendar.weekend[1]: Expected one of: "monday"'),
        (r'\["weekend"\]', '["week"]', "calendar.ours: “week” is not a key"),
        ("\ndays = 2", "\ndays = 2.5", "settlement.days: Expected a whole number from 0 to 30"),
        ("\ndays = 2", "\ndays = " + "9" * 30, "settlement.days: Expected a whole number"),
        ("\ndays = 2", "", "settlement.days: This key is required."),
        ("\ndays = 2", "\ndasy = 2", "settlement.dasy: Unknown key. Did you mean “days”?"),
        (r"\[price_limit\]", "[pricelimit]", "pricelimit: Unknown key. Did you mean “price_limit”"),
        (r"\[price_limit\]", "[[price_limit]]", "price_limit: Expected a table"),
        ("second_pass = true", 'second_pass = "yes"', "methods.auction.second_pass: Expected true"),
        ("auction = 20", "Auction = 20", "price_limit.by_method.Auction: Expected a name"),
        ("auction = 20", "fixing = 20", "price_limit.by_method.fixing: There is no such method"),
        ("breach =", "groups = { none = 5 }\nbreach =", "price_limit.groups.none: "),
        ("09:30:00", '"half past"', f"{STEPS}[1].starts: Expected a time of day"),
        ("09:30:00", '"09:30:00Z"', f"{STEPS}[1].starts: Give local time"),
        ("13:00:00", "09:31:00", f"{STEPS}[2].starts: Each phase must start after"),
        ("13:00:00", "23:59:00, random_seconds = 60", f"{STEPS}: The day must close before"),
        ('"closed"', '"post_trading"', f"{STEPS}: The last phase must be"),
        ('"pre_open"', '"closed"', f"{STEPS}[0].phase: “closed” cannot follow"),
        (r"(?s)\[market_orders\].*?\n\n", "", "market_orders: Needed"),
        (r"(?s)\[methods.continuous.orders\].*?\n\n", "", "methods.continuous.orders: Needed"),
    ],
)
def test_a_mistake_is_one_message_that_names_its_key(old, new, message):
    (problem,) = problems((old, new))
    assert problem.startswith(message)


def test_a_misspelt_country_gets_a_suggestion():
    assert problems(('"BA"', '"Georgai"'))[0].endswith("Did you mean “GE”?")


def test_several_mistakes_are_reported_together():
    found = problems(('"BAM"', "5"), ('"market_to_limit"', '"stop"'), ("size = 1", "size = 0"))
    keys = [problem.split(":")[0] for problem in found]
    assert keys == ["currency", "methods.continuous.orders.types[2]", "lots.size"]


def test_a_syntax_error_quotes_its_line():
    (problem,) = problems(("size = 0.01", "size = 0,01"))
    assert problem.startswith("Not valid TOML")
    assert problem.endswith("size = 0,01")
