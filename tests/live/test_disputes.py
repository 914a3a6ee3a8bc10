"""The exchange's court under Banja Luka's Art. 69 and 70."""

from datetime import date
from decimal import Decimal

from office.admin.base import admin_url
from office.services import deadlines
from surveillance.models import Arbitrator, Dispute
from tests.live.desk import PDF, pdf
from tests.live.discipline import PORTAL, told


def appoint(secretary, person, **fields):
    given = {"name": person, "appointed_on": "2026-01-01", "is_eligible": "on", **fields}
    return secretary.post("surveillance", "/admin/surveillance/arbitrator/add/", **given)


def bench(secretary):
    secretary.add_person("B", "rival", "administrator")
    assert appoint(secretary, "Chair", is_chair="on") == appoint(secretary, "Own", firm="A") == ""
    assert [appoint(secretary, name) for name in "PQRS"] == [""] * 4
    return dict(Arbitrator.objects.values_list("name", "pk"))


def claim(secretary, **fields):
    given = {"respondent": "B", "subject": "Late delivery", "text": "It cost us.", **fields}
    return secretary.post("boss", f"{PORTAL}disputes/new/", **given)


def test_the_parties_choose_their_panel_file_papers_and_get_a_final_ruling(secretary):
    world, judges = secretary.world, bench(secretary)
    assert "seat is taken" in appoint(secretary, "Seventh")
    assert "seat is taken" in appoint(secretary, "Second chair", is_chair="on")
    assert "cannot sit" in appoint(secretary, "Manager", is_eligible="")
    assert "not ended" in appoint(secretary, "Old", appointed_on="2024-06-08")
    assert Arbitrator.objects.first().last_day == date(2027, 12, 31)

    own = world.trade()
    assert "two members" in claim(secretary, respondent="A")
    assert "no trade" in claim(secretary, trade=world.trade(buyer="C"))
    for respondent in "BC":  # the same answer, whichever was the other side
        assert "whole coins" in claim(secretary, respondent=respondent, trade=own, amount="0.001")
    assert claim(secretary, trade=own, amount="500", file=pdf()) == ""
    dispute = Dispute.objects.get()
    url, file = f"{PORTAL}disputes/{dispute.pk}/", dispute.filings.get().get_absolute_url()
    assert secretary.get("b", file).getvalue() == PDF
    assert {secretary.get("c", each).status_code for each in (url, file)} == {404}
    assert world.browser("b").post(url, {"text": "Not mine to say."}).status_code == 403
    assert secretary.get("rival", f"{url}withdraw/").status_code == 404

    def choose(user, **names):
        chosen = {seat: judges[name] for seat, name in names.items()}
        return secretary.post(user, f"{url}panel/", **chosen)

    assert "valid choice" in choose("rival", arbitrator="Own")
    assert "another seat" in choose("boss", arbitrator="P", president="P")
    assert choose("boss", arbitrator="P", president="R") == ""
    assert "valid choice" in choose("rival", arbitrator="P")
    assert "may choose until 2026-06-23" in secretary.do(dispute, "seat", president=judges["R"])
    assert choose("rival", arbitrator="Q", president="R") == ""
    dispute.refresh_from_db()
    assert (dispute.status, [each.name for each in dispute.panel]) == ("seated", ["R", "P", "Q"])

    def rule(voters="PR", **fields):
        given = {"outcome": "partly", "award": "200", "ruling": "Half is proved.", **fields}
        return secretary.do(dispute, "rule", in_favour=[judges[each] for each in voters], **given)

    assert "may answer until" in rule()
    assert secretary.post("rival", url, text="It was on time.") == ""
    assert {each.state for each in deadlines.of(dispute)} == {"Met"}
    assert "majority of the panel. (Art. 70)" in rule("P")
    assert "claim is for 500.00 BAM" in rule(award="500.01")
    assert "claim is for 500.00 BAM" in rule(outcome="upheld")
    assert "Nothing is awarded" in rule(outcome="dismissed")
    assert rule() == ""
    assert (dispute.award, dispute.votes) == (Decimal(200), 2)
    assert told("has ruled") == {"member:A", "member:B"}
    assert "upheld in part: 200.00 BAM" in secretary.text("b", url)
    assert "Ruled" in secretary.post("boss", url, text="One more thing.")
    assert secretary.do(dispute, "annul") == ""
    assert "Ruling annulled" in secretary.text("regulator", admin_url(dispute))


def test_the_chair_fills_what_the_parties_leave_open(secretary):
    judges = bench(secretary)
    assert claim(secretary) == ""
    dispute = Dispute.objects.get()
    choice = {"member": "A", "arbitrator": judges["P"], "president": judges["R"]}
    assert secretary.do(dispute, "choose", **choice) == ""
    assert secretary.do(dispute, "choose", member="B", president=judges["S"]) == ""
    assert secretary.do(dispute, "seat", president=judges["Chair"]) == ""
    secretary.world.at("10:00", dispute.answer_by)
    assert "may choose until" in secretary.do(dispute, "seat", respondents_arbitrator=judges["Q"])
    secretary.world.at("10:00", date(2026, 6, 24))
    assert secretary.do(dispute, "seat", respondents_arbitrator=judges["Q"]) == ""
    assert dispute.status == "seated"

    assert secretary.do(Arbitrator.objects.get(name="P"), "dismiss") == ""
    assert secretary.do(dispute, "file", text="The hearing is put off.") == ""
    assert (dispute.status, dispute.claimants_arbitrator) == ("filed", None)
    assert deadlines.find(dispute, "panel:A").state == "Open"
    assert secretary.post("boss", f"{PORTAL}disputes/{dispute.pk}/withdraw/", reason="Paid.") == ""
    assert not any(each.is_open for each in deadlines.of(dispute))
    assert told("is withdrawn") == {"member:A", "member:B"}
