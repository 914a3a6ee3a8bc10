"""From the journal to an alert, and what an analyst does with it."""

from datetime import timedelta

import pytest

from exchange_site import queues
from listings.models import Issuer
from office.models import AuditEntry, Notice, User
from surveillance import tasks
from surveillance.detection import detectors
from surveillance.detection.recorder import Recorder
from surveillance.models import Alert, DayTape, RelatedAccounts, Trial, Watch
from surveillance.services import alerts, cases, watching
from surveillance.services.watching import Watcher
from tests.live import lending, negotiating
from tests.live.desk import Desk
from tests.live.world import MONDAY, form_errors
from trading.models import JournalRecord, Trade

ADMIN = "/admin/surveillance"
TUESDAY = MONDAY + timedelta(days=1)


def wash(world, quantity=100):
    world.trade(quantity, buyer="A", seller="A", account="C1")


def stored():
    return list(Alert.objects.values())


def test_the_job_reads_each_record_once_and_any_worker_may_take_over(world, monkeypatch):
    read, apply = [], Recorder.apply
    monkeypatch.setattr(Recorder, "apply", lambda *given: read.append(given[1]) or apply(*given))
    wash(world)
    assert not Alert.objects.exists()  # the engine does none of this
    tasks.watch_market()
    alert = Alert.objects.get()
    assert (alert.kind, alert.rule, alert.trade_ids) == ("same_owner", "Art. 135", [1])
    assert (alert.order_ids, [each.code for each in alert.members.all()]) == ([1, 2], ["A"])
    evidence = JournalRecord.objects.filter(pk__range=(alert.first_sequence, alert.last_sequence))
    assert [each.kind for each in evidence] == ["NewOrder"] * 2

    laggard = Watcher()
    wash(world)
    tasks.watch_market()
    tasks.watch_market()
    assert read == list(range(1, JournalRecord.objects.count() + 1))
    before = stored()
    monkeypatch.setattr(watching, "MOST_RECORDS", 3)
    laggard.catch_up()
    assert (stored(), before[0]["trade_ids"]) == (before, [1, 2])

    world.at("14:00")
    world.at("10:00", TUESDAY)
    laggard.catch_up()
    assert DayTape.objects.get().day == MONDAY
    wash(world)
    read.clear()
    with monkeypatch.context() as broken:
        broken.setattr(alerts, "record", lambda *_given: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            laggard.catch_up()
    laggard.catch_up()
    alert = Alert.objects.get()
    assert (alert.trade_ids, alert.day, alert.last_day) == ([1, 2, 3], MONDAY, TUESDAY)
    assert min(read) > before[0]["last_sequence"]
    assert Watch.objects.get().sequence == JournalRecord.objects.count()
    world.assert_verifies()


def test_an_episode_that_outlives_its_case_is_back_in_the_queue(world):
    analyst = User.objects.get(username="surveillance")
    wash(world)
    tasks.watch_market()
    case = cases.take_up_alert(Alert.objects.get(), actor=analyst)
    cases.close(case, closing="advised", findings="They promised to stop.", actor=analyst)
    for day, status in ((MONDAY, "in_case"), (TUESDAY, "open")):
        world.at("10:30", day)
        wash(world)
        tasks.watch_market()
        assert Alert.objects.get().status == status
    cases.take_up_alert(Alert.objects.get(), actor=analyst)
    cases.detach_alert(Alert.objects.get(), reason="The wrong one.", actor=analyst)
    assert list(Alert.objects.get().cases.all()) == [case]


def test_a_detector_that_fails_is_reported_and_stops_no_other(world, monkeypatch):
    monkeypatch.setitem(detectors.DETECTORS, "spoofing", lambda _scene: 1 / 0)
    wash(world)
    Watcher().catch_up()
    page = world.browser("surveillance").get(f"{ADMIN}/alert/").text
    assert "spoofing, ACME, 2026-06-08: ZeroDivisionError" in page
    assert "A/C1 traded 100 ACME with itself" in page


def test_an_analyst_reads_an_alert_steps_through_its_book_and_dismisses_it(world):
    desk = Desk(world)
    desk.disclose()
    world.order("C", "buy", 70, "9.90", account="C2", visible=10)
    world.at("10:05")
    wash(world)
    watcher, analyst = Watcher(), world.browser("surveillance")
    watcher.catch_up()
    alert = Alert.objects.get()
    url, api = f"{ADMIN}/alert/{alert.pk}", f"/api/v1/alerts/{alert.pk}/"
    page = analyst.get(f"{url}/change/")
    assert "Trade 1: A/C1 bought 100 from A/C1 at 10.00" in page.text
    assert [each.mark.style for each in page.context["charts"][0][1].marks] == [
        *("sell", "buy", "trade")
    ]
    assert page.context["disclosures"] == []  # it is not yet published

    def book(query=""):
        context = analyst.get(f"{url}/book/{query}").context
        sides = [[(r["owner"], r["order"].open) for r in rows] for _, rows, _ in context["sides"]]
        return sides[:2], context["moment"], context["problems"]

    sides, moment, _problems = book()
    assert sides == [[("C/C2", 70)], [("A/C1", 100)]]
    assert book(f"?record={moment.following}")[0] == [[("C/C2", 70)], []]
    assert book(f"?record={moment.previous}")[0] == book("?at=2026-06-08T10:04:59")[0]
    assert book("?at=2026-06-08T10:04:59")[0] == [[("C/C2", 70)], []]
    assert book("?at=1999-01-01T10:00")[0] == [[], []]
    assert book("?record=99999")[1].following is None
    assert len(book("?at=noon&record=0")[2]) == 2

    def dismiss(**body):
        return analyst.post(f"{api}dismiss/", body, content_type="application/json")

    assert form_errors(analyst.post(f"{url}/act/dismiss/", {"reason": " "}))
    assert dismiss(reason="").status_code == 400
    wash(world)
    watcher.catch_up()
    assert dismiss(reason="A slip.").json()["dismissed_by"] == "surveillance"
    assert dismiss(reason="Again.").json()["reason"] == "not_allowed"
    for status in ("dismissed", "open"):  # two trades were dismissed, and four are too many
        wash(world)
        watcher.catch_up()
        assert analyst.get(api).json()["status"] == status
    assert form_errors(analyst.post(f"{url}/act/dismiss/", {"reason": "Explained."})) == ""
    trail = AuditEntry.objects.filter(subject_type="surveillance.alert").order_by("id")
    assert [each.action[6:] for each in trail] == ["raised", "dismissed", "reopened", "dismissed"]
    for query, count in (("member=A&kind=same_owner", 1), ("member=B", 0), ("since=2026-06-09", 0)):
        assert len(analyst.get(f"/api/v1/alerts/?{query}").json()["results"]) == count


def test_nobody_else_learns_of_an_alert(world):
    notices = Notice.objects.count()
    wash(world)
    Watcher().catch_up()
    alert, operator = Alert.objects.get(), world.browser("operator")
    entry = AuditEntry.objects.get(action="alert.raised")
    trail = "/admin/office/auditentry/"
    assert alert.number in world.browser("surveillance").get(trail).text
    for url in (
        trail,
        f"{trail}?q=owner",
        f"{trail}{entry.pk}/change/",
        "/admin/",
        "/admin/search/?s=ACME&extended=1",
    ):
        text = operator.get(url, follow=True).text
        assert not any(word in text for word in (alert.number, "alert.raised", "Open alerts")), url
    for url in (f"{ADMIN}/alert/{alert.pk}/book/", f"/api/v1/alerts/{alert.pk}/"):
        assert operator.get(url).status_code == 403
    assert world.api("A", "get", "alerts/").status_code == 403
    regulator = world.browser("regulator")
    for url in (f"{ADMIN}/alert/{alert.pk}/change/", f"{ADMIN}/alert/{alert.pk}/book/"):
        assert alert.number in regulator.get(url).text
    for url in (f"/api/v1/alerts/{alert.pk}/dismiss/", f"{ADMIN}/alert/{alert.pk}/act/dismiss/"):
        assert regulator.post(url, {"reason": "None."}).status_code == 403
    assert regulator.get(f"{ADMIN}/trial/add/").status_code == 403
    assert Notice.objects.count() == notices
    assert "Open alerts" in [
        each.title for each in queues.of(User.objects.get(username="surveillance"))
    ]


def test_registers_reach_back_to_closed_days_and_trials_change_nothing(world):
    world.order("A", "sell", 100, "10.00", account="C1")
    world.order("B", "buy", 100, "10.00", account="C2")
    world.at("10:00", TUESDAY)
    world.trade(buyer="B", seller="C", account="C2")
    watcher, analyst = Watcher(), world.browser("surveillance")
    watcher.catch_up()
    assert not Alert.objects.exists()

    def post(path, **fields):
        return form_errors(analyst.post(f"{ADMIN}/{path}/", {"first_day": MONDAY, **fields}))

    group = {"name": "<b>Twins</b>", "ground": "One household."}
    assert "no account “A/C9”" in post("relatedaccounts/add", accounts="A/C9 B/C2", **group)
    assert "at least 2" in post("relatedaccounts/add", accounts="A/C1, A/C1", **group)
    assert "before it begins" in post(
        "relatedaccounts/add", accounts="A B", last_day="2026-01-01", **group
    )
    assert post("relatedaccounts/add", accounts="A/C2, B/C2", **group) == ""
    watcher.catch_up()
    assert not Alert.objects.exists()
    entry = f"relatedaccounts/{RelatedAccounts.objects.get().pk}/act"
    assert 'value="A/C2, B/C2"' in analyst.get(f"{ADMIN}/{entry}/change/").text
    assert post(f"{entry}/change", accounts="a/C1; B/C2", **group) == ""
    issuer = Issuer.objects.get().pk
    insider = {"issuer": issuer, "name": "<i>Ida</i>", "position": "Chair", "accounts": "C/C2"}
    assert post("insider/add", **insider) == ""
    assert post("closedperiod/add", issuer=issuer, ground="Results", first_day=TUESDAY) == ""
    watcher.catch_up()
    found = list(Alert.objects.order_by("id").values_list("kind", "day"))
    assert found == [("same_owner", MONDAY), ("closed_period", TUESDAY)]
    assert "&lt;i&gt;Ida" in analyst.get(f"{ADMIN}/alert/").text
    assert Watch.objects.get().recheck_from is None

    before, form = stored(), analyst.get(f"{ADMIN}/trial/add/").context["form"]
    values = {field.name: field.initial for field in form}
    assert "at least one" in post("trial/add", **values)
    assert "<= 100" in post("trial/add", **values | {"same_owner.turnover_percent": 101})
    assert "Expected a number" in post("trial/add", **values | {"spoofing.size_multiple": -1})
    assert "1 to 92 days" in post("trial/add", **values | {"first_day": "2025-01-01"})
    assert "No closed day" in post("trial/add", **values | {"first_day": TUESDAY})
    tried = {
        "same_owner.enabled": False,
        "excessive_orders.least_orders": 1,
        "news_multiple": "2.5",
    }
    assert post("trial/add", **values | tried) == ""
    url = f"{ADMIN}/trial/{Trial.objects.get().pk}/change/"
    assert "The trial is running" in analyst.get(url).text
    tasks.run_trials()
    page = analyst.get(url)
    assert page.context["counts"][0][1] == [1, 0, 0, 1]
    assert "same_owner.enabled = false" in page.text
    assert Alert.objects.get(kind="same_owner").number in page.text
    assert stored() == before

    assert post(f"{entry}/withdraw", reason="Namesakes.") == ""
    world.order("A", "sell", 100, "10.00", account="C1")
    world.order("B", "buy", 100, "10.00", account="C2")
    watcher.catch_up()
    assert stored() == before


def test_the_pages_show_a_wash_off_the_book_among_the_legs_of_a_loan(found):
    world = found(edit=lambda text: text + lending.TABLES + negotiating.TABLES)
    world.at("10:00")
    analyst, twins = world.browser("surveillance"), {"name": "Twins", "ground": "One owner."}
    twins |= {"first_day": MONDAY, "accounts": "A, B"}
    assert form_errors(analyst.post(f"{ADMIN}/relatedaccounts/add/", twins)) == ""
    lending.add_loans(world)
    watcher = Watcher()
    watcher.catch_up()
    assert (Trade.objects.get().session, Alert.objects.count()) == ("repo", 0)

    offer = {"ref": "o", "recipient": "B", "symbol": "ACME", "side": "buy", "quantity": 100}
    offers = "negotiated-trades/offers/"
    number = world.api("A", "post", offers, offer | {"price": "10"}).json()["id"]
    assert world.api("B", "post", f"{offers}{number}/accept/", {"revision": 1}).status_code == 200
    watcher.catch_up()
    alert = Alert.objects.get()
    assert (alert.kind, alert.trade_ids, alert.order_ids) == ("same_owner", [2], [])
    assert "Addressed" in analyst.get(f"{ADMIN}/alert/{alert.pk}/change/").text
    book = analyst.get(f"{ADMIN}/alert/{alert.pk}/book/").text
    assert "1 from B (own account) to A (own account), against 10.00" in book
    assert "bought 100 from B (own account) at 10.00 (Addressed trade)" in book
    assert Watch.objects.get().fault == ""
