"""Applicants, members and their people, worked through their own pages."""

from datetime import timedelta

from exchange_site import office_work
from members import services as members
from members.models import Account, Broker, Member, MemberApplication
from members.services import applications
from office import rules
from office.admin.base import admin_url
from office.models import Decision, User
from office.services import users
from tests.live.desk import pdf
from tests.live.world import form_errors

DETAILS = {
    "name": "Newcomer Securities",
    "contact_name": "Nina Newcomer",
    "registration_number": "RU-77",
    "address": "7 Nowhere Lane",
    "email": "office@newcomer.example",
    "licence": "IF-77",
    "rights": "full",
}


def member(code):
    return Member.objects.get(code=code)


def person(username):
    return Broker.objects.get(user__username=username)


class Firms:
    def __init__(self, world):
        self.world = world

    def add_person(self, code, username, role, account=None, **fields):
        """Admitted at once. `world.api` and `world.send` then know it by its user name."""
        user = User.objects.create(
            username=username, password="unused", email=f"{username}@firm.example"
        )
        account = account and Account.objects.get(member=code, number=account)
        added = Broker(
            member=member(code),
            user=user,
            code=username.upper(),
            name=username,
            role=role,
            account=account,
            **fields,
        )
        members.save_broker(added, actor=None)
        self.world.tokens[username] = users.issue_token(user, actor=None)
        self.world.runner.drain()
        return added

    def act(self, record, name, user="operator", **fields):
        """A staff act on a record. Returns the form's errors."""
        url = admin_url(record).replace("change/", f"act/{name}/")
        texts = {"reason": "A good reason.", "reasons": "Good reasons."}
        errors = form_errors(self.world.browser(user).post(url, {**texts, **fields}))
        self.world.runner.drain()
        return errors

    def post(self, user, url, **fields):
        errors = form_errors(self.world.browser(user).post(url, fields))
        self.world.runner.drain()
        return errors

    def invite(self, username="newcomer", **fields):
        given = {"name": "Newcomer", "contact_name": "Nina", "email": "nina@newcomer.example"}
        response = self.world.browser("operator").post(
            "/admin/members/memberapplication/add/", {**given, "username": username, **fields}
        )
        if "secret" not in response.context:
            return form_errors(response)
        return MemberApplication.objects.get(user__username=username)

    def step(self, application, step, **fields):
        """Returns the errors that the applicant's page shows."""
        browser = self.world.browser(application.user.username)
        response = browser.post("/portal/application/", {"step": step, **fields})
        application.refresh_from_db()
        return "" if response.status_code == 302 else " ".join(response.context["errors"])

    def filled(self, username="newcomer", **details):
        application = self.invite(username)
        assert not self.post(username, "/portal/application/edit/", **{**DETAILS, **details})
        application.refresh_from_db()
        for entry in applications.checklist(application):
            if entry.is_required:
                assert not self.step(application, "document", item=entry.item, file=pdf())
        return application

    def submitted(self, username="newcomer", **details):
        application = self.filled(username, **details)
        assert not self.step(application, "submit")
        return application

    def signed(self, username="newcomer", code="NEW", **details):
        application = self.submitted(username, **details)
        terms = {"code": code, "rights": application.rights, "markets": application.markets}
        terms["special_purpose"] = application.special_purpose
        assert not self.act(application, "approve", **terms)
        assert not self.step(application, "sign", signed_by="Nina Newcomer, director")
        return application

    def admitted(self, username="newcomer", code="NEW", **details):
        assert not self.act(self.signed(username, code, **details), "admit", contract_number="C-1")
        return member(code)

    def appeal(self, username, *, upheld=None):
        """Against the latest decision. Returns the errors of the appeal."""
        decision = Decision.objects.latest("id")
        errors = self.post(username, f"/portal/decisions/{decision.pk}/", grounds="It is unjust.")
        if upheld is not None:
            outcome = "yes" if upheld else "no"
            assert not self.act(decision, "rule", "operator2", upheld=outcome, ruling="So.")
        return errors

    def on(self, day):
        """The office does its timed work at ten on that day, or that many days from today."""
        self.world.at("10:00", rules.today() + timedelta(days=day) if isinstance(day, int) else day)
        office_work.run()
        self.world.runner.drain()
