"""What every demo must have to show. These checks run inside its installation."""

from django.test import Client

from exchange_site import queues
from listings.models import CorporateAction, DisclosureVersion, Security, SegmentMove, Waiver
from office import rules
from office.approvals.models import ApprovalRequest
from office.models import CalendarDay, Sanction, User
from office.webhooks.models import Delivery
from surveillance.models import Alert, Dispute, Proceeding
from trading.models import BasketBid, Loan, Quote, Trade, TradeReport


def check():
    for name in ("operator", "listing", "settlement"):
        assert ApprovalRequest.objects.to_decide_by(User.objects.get(username=name)).exists(), name
    each_turn_of_a_listing(Client(headers={"Host": "127.0.0.1"}))
    each_way_to_negotiate()
    each_kind_of_loan()
    assert Delivery.objects.filter(endpoint__audience="member:M01", status="delivered").exists()


def each_kind_of_loan():
    offered = {"repo", "basket_repo", "swap"} if rules.in_force().repos else set()
    assert set(Loan.objects.filter(status="open").values_list("kind", flat=True)) == offered
    assert BasketBid.objects.filter(status="open").exists() == bool(offered)


def each_way_to_negotiate():
    rulebook = rules.in_force()
    ways = {"addressed": rulebook.addressed_trades, "cross": rulebook.client_cross}
    offered = {*rulebook.reports.offered, *(name for name in ways if ways[name])}
    assert set(Trade.objects.values_list("session", flat=True)) >= offered
    assert TradeReport.objects.filter(buyer="M01", status="declared").exists()


def each_turn_of_a_listing(client):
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
