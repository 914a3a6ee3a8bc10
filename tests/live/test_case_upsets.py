"""Cases that a mistake, a departure or an appeal upsets."""

from django.test import Client

from office.admin.base import admin_url
from office.models import RegulatorNotice, User
from surveillance.models import Case
from tests.live.discipline import alert_on, told
from tests.live.firms import member, person


def test_an_alert_leaves_its_case_and_a_case_its_departed_analyst(secretary):
    alert = alert_on(secretary.world.trade())
    assert secretary.do(alert, "case") == ""
    case, url = Case.objects.get(), admin_url(alert).replace("change/", "act/detach/")
    assert url in secretary.text("surveillance", admin_url(case))
    assert url not in secretary.text("regulator", admin_url(case))
    assert secretary.world.browser("regulator").post(url, {"reason": "x"}).status_code == 403

    assert secretary.do(case, "close", closing="advised", findings="So.") == ""
    assert "is closed" in secretary.do(alert, "detach")
    assert secretary.do(case, "reopen") == secretary.do(alert, "detach", reason="Wrong.") == ""
    assert (alert.status, case.alerts.count()) == ("open", 0)
    assert case.filings.last().text == f"{alert.number} is taken out of the case. Wrong."

    User.objects.filter(username="surveillance").update(is_active=False)
    page = secretary.get("surveillance2", "/admin/surveillance/case/?queue=unassigned")
    assert list(page.context["cl"].result_list) == [case]


def test_the_boards_measures_fall_with_the_finding_and_the_case_opens_again(secretary):
    case = secretary.case()
    firm, broker = secretary.opened(case), secretary.opened(case, member="B", broker="B1")
    secretary.hear(firm, broker)
    for each, measure in ((firm, "suspension"), (broker, "exclusion")):
        assert secretary.do(each, "guilty", sanction="reprimand", proposed_measure=measure) == ""
        assert secretary.do(each, "board", measure=measure) == ""
    assert secretary.do(case, "close", closing="sanctioned", findings="Both did it.") == ""

    def overturn(proceeding, user):
        assert secretary.appeal_against(proceeding.decision, user) == ""
        assert secretary.rule_on(proceeding.decision, "yes") == ""
        case.refresh_from_db()

    overturn(firm, "boss")
    assert (member("A").status, person("b").status, case.status) == ("active", "excluded", "closed")
    assert told("Set aside: Suspension from membership") == {"member:A", "regulator"}
    assert told("Ended: Suspension from membership") == {"everyone"}
    assert Client().get("/api/v1/sanctions/").json()["results"] == []
    assert "cannot be appealed" in secretary.appeal_against(firm.measure)
    overturn(broker, "b")
    assert (person("b").status, case.status) == ("admitted", "open")
    assert told("Set aside: Exclusion from trading") == {"broker:B1", "regulator"}
    assert RegulatorNotice.objects.filter(title__endswith="is opened again").count() == 1
