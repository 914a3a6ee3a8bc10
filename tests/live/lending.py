"""A record of each kind that loans have, for the tests of who may reach what."""

from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from rulebook.money import SCALE
from trading.services import loan_decisions

TABLES = """
[repos]
article = "Art. 1"
kinds = ["share"]
price = { article = "Art. 1", central_bank_last = true }
[swaps]
article = "Art. 1"
kinds = ["currency"]
price = { article = "Art. 1", central_bank_last = true }
[basket_repos]
article = "Art. 1"
kinds = ["share"]
executes_at = 12:00:00
haircut_percent = 2
price = { article = "Art. 1", central_bank_last = true }
"""


def add_loans(world):
    """B borrows from A."""

    def post(member, path, **body):
        response = world.api(member, "post", f"repos/{path}/", body)
        assert response.status_code < 300, response.content
        return response.json()

    decision = {"as_of": world.day - timedelta(days=1), "basis": "No. 1", "actor": None}
    loan_decisions.set_central_bank_prices({"ACME": 10 * SCALE}, **decision)
    terms = {"symbol": "ACME", "side": "sell", "lots": 1, "discount": 0, "rate": 5, "days": 7}
    offer = post("B", "offers", ref="loan", recipient="A", **terms)
    post("A", f"offers/{offer['id']}/accept", revision=1)
    post("A", "basket-bids", ref="loan", side="buy", rate=5, amount=10)
    filed = {"signed_on": world.day, "copy": SimpleUploadedFile("deal.txt", b"We agree.")}
    assert world.browser("a").post("/api/v1/repos/1/agreement/", filed).status_code == 201
