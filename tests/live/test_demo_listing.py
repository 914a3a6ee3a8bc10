from datetime import date, datetime, timedelta

import pytest

from exchange_site import queues
from exchange_site.demo import history, time_travel
from listings.models import CorporateAction, DisclosureVersion, Security, SegmentMove, Waiver
from office import rules
from office.models import CalendarDay, Sanction, User
from office.services import calendar
from surveillance.models import Alert, Dispute, Proceeding
from trading.models import Quote


@pytest.fixture(autouse=True)
def own_demo_clock(settings, tmp_path):
    settings.DATA_DIR = tmp_path


@pytest.mark.parametrize(
    ("preset", "moment"),
    [
        ("banja-luka", "2026-05-18T12:00+02:00"),  # Unicorn Day
        ("armenia", "2027-01-04T12:00+04:00"),
        ("beirut", "2028-02-29T12:00+02:00"),
        ("georgia", "2026-12-26T12:00+04:00"),
    ],
)
def test_the_demo_shows_each_turn_of_a_listing(db, client, time_machine, preset, moment):
    time_machine.move_to(datetime.fromisoformat(moment), tick=False)
    history.make(preset)
    listing, today = rules.in_force().listing, rules.today()
    phases = {quote.security_id: quote.phase for quote in Quote.objects.all()}
    assert phases["ACME"] == "continuous"
    traded = Security.objects.not_delisted(today)
    assert [each.symbol for each in traded if not each.quote.view.reference_price] == []

    actions = set(CorporateAction.objects.values_list("kind", "status"))
    assert actions >= {("dividend", "applied"), ("redemption", "applied")}
    assert actions >= {("coupon", "announced"), ("split", "announced")}
    assert Sanction.objects.in_effect().filter(effect="suspension").exists()
    assert phases["MIRAGE"] == "suspended"
    assert "no report for a year" in client.get("/securities/MIRAGE/").text
    assert "no report for a year" not in client.get("/securities/ICARUS/").text

    found = set(Alert.objects.values_list("kind", flat=True))
    assert found >= {"same_owner", "spoofing", "front_running", "closed_period"}
    assert 3 <= Alert.objects.filter(status="open").count() <= 12
    assert [each.state for each in Proceeding.objects.all()] == ["Hearing called", "Found guilty"]
    assert Proceeding.objects.first().case.alerts.exists()
    assert "did not keep accurate records" in client.get("/sanctions/").text
    assert Dispute.objects.exists() == bool(rules.in_force().discipline.court)

    done = SegmentMove.objects.filter(status="done")
    assert done.exclude(to_segment="").exists()
    assert done.get(to_segment="").security.last_trading_day < today
    for rule in filter(None, (listing.bankruptcy, listing.late_filers)):
        assert Security.objects.filter(segment=rule.segment).exists(), rule.segment
    if listing.waivers:
        application = Waiver.objects.get().application
        assert listing.waivers.article in application.decision.reasons
        assert application.security.segment == application.segment
        assert not application.security.moves.filter(status="proposed").exists()

    holiday = CalendarDay.objects.filter(day__gt=today, is_trading_day=False)[0]
    assert holiday.name in client.get("/calendar/").text
    stages = set(DisclosureVersion.objects.values_list("status", flat=True))
    assert stages >= {"submitted", "returned", "scheduled", "published"}
    assert {queue.title for queue in queues.of(User.objects.get(username="listing"))} >= {
        "Applications",
        "Approved, not yet admitted",
        "Disclosures to publish",
        "Corporate actions to announce",
        "Changes in shares",
        "Proposed moves",
        "Late disclosures",
        "Decisions to deliver",
        "Appeals",
    }


@pytest.mark.parametrize(("starts", "opens"), [(15, 15), (16, 18), (17, 18), (18, 18)])
def test_a_demo_that_is_restarted_on_a_holiday_skips_it(world, time_machine, starts, opens):
    for number in (16, 17):
        calendar.save_day(CalendarDay(day=date(2026, 6, number), name="Fair"), actor=None)
    time_machine.shift(timedelta(days=starts - rules.today().day))
    time_travel.reach_trading_hours()
    assert rules.today() == date(2026, 6, opens)
