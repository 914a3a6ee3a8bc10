"""Grave acts that the second officers have asked for, and that wait for the visitor."""

from decimal import Decimal

from listings.models import Issuer
from members.models import Member
from office import rules
from office.approvals import services
from office.approvals.acts import ACTS
from office.models import User


def waiting_today() -> None:
    rulebook = rules.in_force()
    reasons = "It let a person without a licence enter orders for a week."
    _ask(
        "operator2", "suspend-member", Member.objects.get(code="M05"), reasons=reasons, ends_on=None
    )
    if kind := next(
        (key for key, each in rulebook.listing.sanctions.items() if each.effect == "none"), ""
    ):
        _ask(
            "listing2",
            "sanction-issuer",
            None,
            issuer=Issuer.objects.get(code="BLUE"),
            kind=kind,
            security=None,
            ends_on=None,
            reasons="It told a newspaper its results before it told the exchange.",
        )
    if rulebook.blocked_funds or rulebook.settlement.is_followed:
        _ask(
            "settlement2",
            "book-transfer" if rulebook.blocked_funds else "book-in-ledger",
            None,
            direction=1,
            member=Member.objects.get(code="M01"),
            account="",
            asset=rulebook.currency,
            amount=Decimal(25_000),
            ref="WIRE-1047",
            reason="The bank's advice came by post this morning.",
        )


def _ask(username: str, name: str, subject: Member | None, **values: object) -> None:
    services.ask(ACTS[name], subject, values, actor=User.objects.get(username=username))
