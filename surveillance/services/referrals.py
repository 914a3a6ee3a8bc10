"""The cases that settlement and market control refer."""

from django.db import transaction
from django.utils.translation import gettext as _

from office import rules
from office.models import User
from settlement.models import Fail
from settlement.services import fails
from surveillance.models import Case, Proceeding
from surveillance.services import cases, filings
from trading.models import Sale


@transaction.atomic
def take_default(fail: Fail, *, rule: str, actor: User | None) -> Case:
    """A member's defaults gather in one case until a proceeding is proposed on it."""
    text = _("%(kind)s, referred under %(rule)s. %(instruction)s") % {
        "kind": fail.get_kind_display(),
        "rule": rule,
        "instruction": fails.describe(fail.instruction),
    }
    day = min(fail.instruction.settlement_date, rules.today())
    gathering = Case.objects.filter(
        origin=Case.Origin.REFERRAL, status=Case.Status.OPEN, members=fail.member
    ).exclude(pk__in=Proceeding.objects.values("case"))
    case = gathering.select_for_update(of=["self"]).first() or cases.open_case(
        title=_("Settlement default of %s") % fail.member.name,
        summary=text,
        violation_on=day,
        members=[fail.member],
        origin=Case.Origin.REFERRAL,
        actor=actor,
    )
    case.fails.add(fail)
    if fail.instruction.trade_id:
        case.trades.add(fail.instruction.trade_id)
    cases.reach_back(case, day)
    filings.add(case, filings.Kind.REFERRAL, text, actor=actor)
    return case


@transaction.atomic
def take_missed_order(sale: Sale, *, rule: str, reasons: str, actor: User | None) -> Case:
    """The initiator stays suspended until the exchange has decided on its violation."""
    text = _("The member did not enter its order, and is suspended (%(rule)s): %(sale)s.")
    case = cases.open_case(
        title=_("Missed auction order of %s") % sale.member.name,
        summary=text % {"rule": rule, "sale": sale},
        violation_on=rules.local(sale.starts_at).date(),
        members=[sale.member],
        origin=Case.Origin.AUCTION,
        actor=actor,
    )
    filings.add(case, filings.Kind.REFERRAL, reasons, actor=actor)
    return case
