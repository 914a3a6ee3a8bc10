"""What cases, requests, proceedings and disputes share: papers, sums, and telling people."""

from decimal import Decimal

from django.core.files import File
from django.db import models
from django.utils.translation import gettext as _

from members.models import Member
from office import audiences, rules
from office.models import User
from office.services import audit, notices, uploads
from rulebook.discipline_schema import Occasion
from rulebook.money import as_cash, minor_unit, to_units
from rulebook.refusal import Refusal
from surveillance.models import Case, Dispute, Filing, InformationRequest, Proceeding

Kind = Filing.Kind

_FIELDS = {
    Case: "case",
    InformationRequest: "request",
    Proceeding: "proceeding",
    Dispute: "dispute",
}


def add(
    record: Case | InformationRequest | Proceeding | Dispute,
    kind: Kind,
    text: str,
    *,
    actor: User | None,
    file: File | None = None,
    member: Member | None = None,
) -> Filing:
    """Call it in the transaction of the act."""
    upload = uploads.store(file, field="file", actor=actor) if file else None
    owner = _FIELDS[type(record)]
    filing: Filing = Filing.objects.create(
        **{owner: record}, kind=kind, text=text, upload=upload, member=member, author=actor
    )
    attached = {"file": upload.name, "sha256": upload.sha256} if upload else {}
    audit.record(f"{owner}.{kind}", record, actor=actor, reason=text, **attached)
    return filing


def require_text(text: str, rule: str) -> None:
    if not text.strip():
        raise Refusal("invalid_request", rule, _("The text is empty."))


def require_cash(amount: Decimal, currency: str, rule: str) -> None:
    try:
        is_payable = amount > 0 and not to_units(amount) % minor_unit(currency)
    except (ValueError, ArithmeticError):
        is_payable = False
    if not is_payable:
        message = _("Give an amount above zero, in whole coins of %s.") % currency
        raise Refusal("invalid_quantity", rule, message)


def cash(amount: Decimal, currency: str) -> str:
    return f"{as_cash(to_units(amount), currency):,f} {currency}"


def point_to_portal(audience: str, title: str, matter: models.Model) -> None:
    """More of a firm's people read its notices and mail than may read the papers themselves."""
    notices.send(audience, title, _("It is in your portal, under Supervision."), matter=matter)


def tell_regulator(occasion: Occasion, matter: models.Model, title: str, text: str = "") -> None:
    if duty := rules.in_force().discipline.regulator.get(occasion):
        notices.send(
            audiences.REGULATOR,
            title,
            text,
            matter=matter,
            rule=duty.article,
            within_minutes=duty.minutes,
        )
