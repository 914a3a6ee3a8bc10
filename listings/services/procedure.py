"""The steps that every listing matter shares."""

from datetime import timedelta

from django.db import models
from django.utils.translation import gettext as _

from listings.models import Issuer
from office import rules
from office.services import deadlines, decisions


def remedy() -> decisions.Remedy:
    procedure = rules.in_force().listing.procedure
    return decisions.Remedy(
        rule=procedure.article,
        deliver_by=rules.today() + timedelta(days=procedure.delivery_days),
        appeal_days=procedure.appeal_days,
        appeal_to=procedure.appeal_to,
    )


def start_clock(
    matter: models.Model,
    issuer: Issuer,
    step: str,
    *,
    days: int,
    title: str,
    owed_by_issuer: bool = False,
) -> None:
    listing = rules.in_force().listing
    deadlines.start(
        matter,
        step,
        party=issuer.party,
        owed_by=deadlines.PARTY if owed_by_issuer else deadlines.EXCHANGE,
        title=title,
        rule=listing.procedure.article,
        due_at=rules.end_of(rules.today() + timedelta(days=days)),
        remind_days=listing.publication.reminder_days if owed_by_issuer else None,
    )


def await_decision(matter: models.Model, issuer: Issuer) -> None:
    days = rules.in_force().listing.procedure.decision_days
    start_clock(matter, issuer, "decision", days=days, title=_("Decide on %s") % matter)
