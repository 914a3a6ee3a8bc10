"""The listing office and its issuer, worked through their own pages and the API."""

from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from stdnum import isin

from exchange_site import office_work
from listings.models import (
    Application,
    CorporateAction,
    DisclosureVersion,
    Issuer,
    IssuerContact,
    Security,
)
from office import rules
from office.admin.base import admin_url
from office.models import Sanction, User
from tests.live.world import form_errors

PDF = b"%PDF-1.7 an invented document"


def pdf(name="report.pdf", content=PDF):
    return SimpleUploadedFile(name, content)


def holder_list(issued=1000, holders=20, management=0):
    """Equal holders, and a director."""
    each = (issued - management) // holders
    rows = [f"Holder {number},{each}," for number in range(1, holders)]
    rows += [
        f"Holder 0,{issued - management - each * (holders - 1)},",
        f"Director,{management},management",
    ]
    return SimpleUploadedFile(
        "holders.csv", "\n".join(["holder,quantity,category", *rows]).encode()
    )


def add_issuer(code, **fields):
    """Returns its contact's user name."""
    user = User.objects.create(username=code.lower(), email=f"{code.lower()}@issuer.example")
    IssuerContact.objects.create(
        issuer=Issuer.objects.create(code=code, name=code, **fields), user=user, name="Contact"
    )
    return user.username


class Desk:
    def __init__(self, world):
        self.world, self.staff = world, User.objects.get(username="listing")
        Issuer.objects.filter(code="ISS").update(founded_on=date(2000, 1, 1))
        User.objects.filter(username="issuer").update(email="contact@issuer.example")
        Security.objects.filter(symbol="ACME").update(quantity_issued=1000)

    @property
    def issuer(self):
        return self.world.browser("issuer")

    def on(self, day, clock_time="14:00"):
        """Moves to a day, by default after the close, and lets the office do its timed work."""
        self.world.at(clock_time, date.fromisoformat(day))
        office_work.run()
        self.world.runner.drain()

    def api(self, path, body=None, *, files=False, method="post"):
        options = {} if files or method == "get" else {"content_type": "application/json"}
        return getattr(self.issuer, method)(f"/api/v1/{path}", body or {}, **options)

    def act(self, record, name, user="listing", **form):
        """Returns what stood in the way: nothing if the act was carried out."""
        url = admin_url(record).replace("/change/", f"/act/{name}/")
        browser = self.world.browser(user)
        if browser.get(url).status_code == 302:
            return "not offered"
        errors = form_errors(
            browser.post(url, {"reason": "A reason.", "reasons": "The reasons.", **form})
        )
        record.refresh_from_db()
        self.world.runner.drain()
        return errors

    def open(self, path, **form):
        errors = form_errors(self.world.browser("listing").post(f"/admin/{path}/add/", form))
        self.world.runner.drain()
        return errors

    def draft(self, segment="list_c", *, holders=20, **fields):
        number = f"XSNEW0{Application.objects.count():05}"
        terms = {
            "symbol": "NEW",
            "name": "New share",
            "isin": number + isin.calc_check_digit(number),
            "quantity_issued": 1000,
        }
        terms |= {"currency": self.world.rules.currency}
        figures = {"book_value": "20000000", "audit_opinion": "qualified", "loss_years": 0}
        figures |= {"statements": list(self.world.rules.listing.statements)}
        body = {"segment": segment, **({} if "security" in fields else terms), **figures, **fields}
        response = self.api("listing-applications/", body)
        assert response.status_code == 201, response.content
        url = f"listing-applications/{response.json()['id']}/"
        for entry in response.json()["checklist"]:
            assert (
                self.api(
                    f"{url}documents/", {"item": entry["item"], "file": pdf()}, files=True
                ).status_code
                == 200
            )
        assert (
            self.api(
                f"{url}holders/", {"file": holder_list(holders=holders)}, files=True
            ).status_code
            == 200
        )
        return Application.objects.get(pk=response.json()["id"])

    def step(self, application, name, **body):
        response = self.api(f"listing-applications/{application.pk}/{name}/", body)
        application.refresh_from_db()
        return response

    def submitted(self, *arguments, **fields):
        application = self.draft(*arguments, **fields)
        response = self.step(application, "submit")
        assert response.status_code == 200, response.content
        return application

    def approved(self, *arguments, **fields):
        """Approved and delivered."""
        application = self.submitted(*arguments, **fields)
        assert self.act(application, "approve") == ""
        assert self.act(application.decision, "deliver") == ""
        application.refresh_from_db()
        return application

    def pay(self, application):
        invoice = application.invoice
        return self.act(
            invoice, "pay", amount=invoice.outstanding, paid_on=rules.today(), reference="P-1"
        )

    def admitted(self, day, *arguments, price="", **fields):
        application = self.approved(*arguments, **fields)
        self.step(application, "sign", signed_by="A Director")
        assert application.invoice is None or self.pay(application) == ""
        assert self.act(application, "first-day", day=day, price=price) == ""
        return application

    def send(self, **fields):
        body = {"kind": "other", "title_local": "Secret title", "file_local": pdf(), **fields}
        return self.api(
            "disclosures/",
            {name: value for name, value in body.items() if value is not None},
            files=True,
        )

    def disclose(self, **fields):
        response = self.send(**fields)
        assert response.status_code == 201, response.content
        return DisclosureVersion.objects.first()

    def sanction(self, kind, **form):
        errors = self.open(
            "office/sanction",
            issuer=Issuer.objects.get(code="ISS").pk,
            kind=kind,
            reasons="A breach.",
            **form,
        )
        return errors or Sanction.objects.first()

    def report_figures(self, symbol="ACME", holders=20, **figures):
        form = {"book_value": "20000000", "audit_opinion": "qualified", "loss_years": 0, **figures}
        form |= {
            "statements": list(self.world.rules.listing.statements),
            "file": holder_list(holders=holders),
        }
        assert (
            self.open(
                "listings/figurereport", security=Security.objects.get(symbol=symbol).pk, **form
            )
            == ""
        )

    def corporate_action(self, symbol="ACME", **terms):
        response = self.api("corporate-actions/", {"security": symbol, **terms})
        assert response.status_code == 201, response.content
        return CorporateAction.objects.get(pk=response.json()["id"])

    def appeal(self, decision):
        return form_errors(
            self.issuer.post(
                f"/portal/issuer/decisions/{decision.pk}/", {"grounds": "It is wrong."}
            )
        )
