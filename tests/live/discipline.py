"""Cases, proceedings and disputes, worked through their own pages."""

from office import clock, rules
from office.models import Decision, Notice, User
from office.services import users
from surveillance.models import Alert, Case, Proceeding
from surveillance.services import cases, court, disputes, proceedings, requests
from tests.live.desk import pdf
from tests.live.firms import Firms, member
from trading.models import JournalRecord, Trade

COMMITTEE = "Ann Invented\nBob Invented\nCy Invented"
PORTAL = "/portal/supervision/"


def alert_on(trade_id):
    """As a detector would raise it, over the whole journal so far."""
    trade = Trade.objects.get(pk=trade_id)
    alert = Alert.objects.create(
        kind="prearranged",
        security=trade.security,
        day=trade.day_id,
        started_at=trade.at,
        ended_at=trade.at,
        sentence="Two orders met within a second, at a price of their own.",
        rule="Art. 135",
        trade_ids=[trade.pk],
        first_sequence=1,
        last_sequence=JournalRecord.objects.latest("sequence").sequence,
    )
    alert.members.set([trade.buyer, trade.seller])
    return alert


def add_discipline_records():
    """One of every kind, about the member A."""
    actor, a, today = User.objects.get(username="surveillance"), member("A"), rules.today()
    case = cases.open_case(title="T", summary="S", violation_on=today, members=[a], actor=actor)
    asked = requests.ask(case, member=a, question="Why?", actor=actor)
    requests.answer(asked, text="So.", file=pdf(), actor=actor)
    charge = {"charge": "C", "rule_broken": "R", "violation_on": today}
    proceeding = proceedings.propose(case, member=a, actor=actor, **charge)
    proceedings.appoint_committee(proceeding, names="xyz", actor=actor)
    proceedings.open_proceeding(proceeding, reasons="Serious.", actor=actor)
    court.appoint(name="Judge", appointed_on=today, is_eligible=True, actor=actor)
    disputes.file_claim(claimant=a, respondent=member("B"), subject="S", text="T", actor=actor)


def told(title):
    return set(Notice.objects.filter(title__contains=title).values_list("audience", flat=True))


class Secretary(Firms):
    """Surveillance at work. A's administrator is called boss."""

    def __init__(self, world):
        super().__init__(world)
        users.add_user(User(username="surveillance2"), roles=("surveillance",), actor=None)
        self.add_person("A", "boss", "administrator")
        self.browsers = {}
        sign_in = world.browser
        world.browser = lambda name: self._browser(name, sign_in)

    def _browser(self, name, sign_in):
        """Signing in is a good part of these tests' time. A session outlasts no jump in time."""
        key = name, clock.now()
        if key not in self.browsers:
            self.browsers[key] = sign_in(name)
        return self.browsers[key]

    def do(self, record, name, /, user="surveillance", **fields):
        errors = self.act(record, name, user, **{"text": "Some words.", **fields})
        record.refresh_from_db()
        return errors

    def get(self, user, url):
        return self.world.browser(user).get(url)

    def text(self, user, url):
        response = self.get(user, url)
        assert response.status_code == 200, url
        return response.content.decode()

    def case(self, title="Odd orders"):
        fields = {"title": title, "summary": "They look odd.", "violation_on": rules.today()}
        assert not self.post("surveillance", "/admin/surveillance/case/add/", members="A", **fields)
        return Case.objects.latest("id")

    def propose(self, case, **fields):
        charge = {"member": "A", "charge": "False orders.", "rule_broken": "Art. 135"}
        return self.do(case, "propose", **{**charge, "violation_on": case.violation_on, **fields})

    def proposed(self, case=None, **fields):
        assert not self.propose(case or self.case(), **fields)
        return Proceeding.objects.latest("id")

    def opened(self, case=None, **fields):
        proceeding = self.proposed(case, **fields)
        assert not self.do(proceeding, "committee", names=COMMITTEE)
        assert not self.do(proceeding, "open")
        return proceeding

    def hear(self, *opened):
        """Eight days on."""
        at = rules.local(proceedings.earliest_hearing(opened[0]))
        for each in opened:
            assert not self.do(each, "hearing", at=f"{at:%Y-%m-%dT%H:%M}", place="Room 1")
        self.on(at.date())
        for each in opened:
            assert not self.do(each, "heard", ended_on=at.date())

    def appeal_against(self, decision, user="boss"):
        return self.post(user, f"/portal/decisions/{decision.pk}/", grounds="It is unjust.")

    def rule_on(self, decision, upheld, user="surveillance2"):
        decision = Decision.objects.get(pk=decision.pk)
        return self.do(decision, "rule", user, upheld=upheld, ruling="The board rules so.")
