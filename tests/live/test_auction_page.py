import pytest

from trading.models import Auction


def opening(world, *orders, hour="09:00", until="09:32"):
    world.at(hour)
    for member, side, quantity, price, *extras in orders:
        world.order(member, side, quantity, price, **dict(extras))
    world.at(until)
    number = Auction.objects.last().pk
    staff = world.browser("surveillance").get(f"/admin/trading/auction/{number}/change/")
    return staff, world.browser("c").get(f"/portal/auctions/{number}/")


def test_the_page_shows_the_curves_and_the_deciding_criterion(found):
    orders = [
        ("A", "buy", 300, "10.20"),
        ("A", "buy", 200, "10.00"),
        ("B", "sell", 300, "10.00"),
        ("B", "sell", 50, "10.20"),
    ]
    staff, member = opening(found(), *orders)
    for page in (staff, member):
        rows = [
            (row["point"].demand, row["point"].supply, row["is_price"])
            for row in page.context["rows"]
        ]
        assert rows == [(300, 350, True), (500, 300, False)]
        assert b"The least surplus among them is 50." in page.content
        assert b"Art. 105" in page.content
        assert b"<polyline" in page.content
    assert (b"Buyer" in staff.content, b"Buyer" in member.content) == (True, False)


def test_members_see_no_curves_that_would_give_hidden_quantity_away(found):
    staff, member = opening(
        found(), ("A", "buy", 7777, "10.00", ("visible", 100)), ("B", "sell", 300, "10.00")
    )
    assert b"7,777" in staff.content
    assert not any(
        text in member.content for text in (b"7,777", b"7777", b"7,477", b"7477", b"<polyline")
    )


@pytest.mark.parametrize(
    ("preset", "times", "prices", "words"),
    [
        ("banja-luka", ("09:00", "09:32"), ("11.00", "11.00"), b"the opening was prolonged"),
        ("banja-luka", ("09:00", "09:32"), ("9.90", "10.10"), b"there is no price"),
        ("banja-luka", ("09:00", "09:32"), (None, None), b"market orders only"),
        ("banja-luka", ("09:00", "09:32"), ("10.20", "10.00"), b"midpoint"),
        ("beirut", ("09:00", "09:30"), ("10.20", "9.90"), b"nearest the previous close"),
        ("armenia", ("10:55", "11:00"), ("10.20", "9.90"), b"entered first"),
    ],
)
def test_every_kind_of_outcome_is_explained(found, preset, times, prices, words):
    world = found(preset)
    if world.rules.blocked_funds:
        world.deposit("A", "AMD", 2000)
        world.deposit("B", "ACME", 100)
    orders = ("A", "buy", 100, prices[0]), ("B", "sell", 100, prices[1])
    staff, _member = opening(world, *orders, hour=times[0], until=times[1])
    assert words in staff.content
