"""The members of the exchange's court, and the panel of a dispute."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from members.models import Member
from members.services import registers
from office import rules
from office.models import User
from office.services import audit, deadlines
from rulebook.bonds import add_months
from rulebook.discipline_schema import Court
from rulebook.refusal import Refusal, setting
from surveillance.models import Arbitrator, Dispute
from surveillance.services import filings

REMINDER_DAYS = 3


def terms() -> Court:
    court = rules.in_force().discipline.court
    if court is None:
        raise Refusal("not_allowed", setting("discipline.court"), _("The rulebook has no court."))
    return court


@transaction.atomic
def appoint(
    *,
    name: str,
    appointed_on: date,
    is_eligible: bool,
    actor: User | None,
    is_chair: bool = False,
    firm: Member | None = None,
) -> Arbitrator:
    court, today = terms(), rules.today()
    registers.lock()  # so that two cannot take the last seat
    last_day = add_months(appointed_on, court.term_months) - timedelta(days=1)
    sitting = Arbitrator.objects.in_office()
    if not is_eligible:
        message = _("The exchange's boards and its general manager cannot sit on the court.")
        raise Refusal("not_allowed", court.article, message)
    if not appointed_on <= today <= last_day:
        raise Refusal("invalid_time", court.article, _("The term must have begun, and not ended."))
    if name.casefold() in {each.name.casefold() for each in sitting}:
        raise Refusal("duplicate_request", court.article, _("%s sits on the court.") % name)
    if sitting.filter(is_chair=is_chair).count() >= (1 if is_chair else court.seats - 1):
        message = _("The court has a chair and %d members, and that seat is taken.")
        raise Refusal("not_allowed", court.article, message % (court.seats - 1))
    arbitrator = Arbitrator.objects.create(
        name=name, is_chair=is_chair, firm=firm, appointed_on=appointed_on, last_day=last_day
    )
    audit.record("court.appointed", arbitrator, actor=actor, last_day=last_day)
    return arbitrator


@transaction.atomic
def dismiss(arbitrator: Arbitrator, *, reason: str, actor: User) -> None:
    """Its seats in pending disputes fall vacant, and are filled as they first were."""
    court = terms()
    if not Arbitrator.objects.filter(pk=arbitrator.pk, dismissed_on=None).update(
        dismissed_on=rules.today()
    ):
        raise Refusal("not_allowed", court.article, _("%s is dismissed already.") % arbitrator)
    audit.record("court.dismissed", arbitrator, actor=actor, reason=reason)
    places = (*Dispute.SEATS, "claimants_nominee", "respondents_nominee")
    is_named = Q(*(Q(**{place: arbitrator}) for place in places), _connector=Q.OR)
    for dispute in Dispute.objects.select_for_update().filter(is_named, status__in=Dispute.PENDING):
        for place in places:
            if getattr(dispute, place) == arbitrator:
                setattr(dispute, place, None)
        if len(dispute.panel) < len(Dispute.SEATS):
            dispute.status = Dispute.Status.FILED
            dispute.answer_by = rules.today() + timedelta(days=court.answer_days)
        dispute.save()
        for party in dispute.parties:
            if has_to_choose(dispute, party):
                owe(dispute, party, "panel", _("Choose the panel in dispute %s"))
        announce(dispute, _("%s has left the court.") % arbitrator, actor)


def eligible_for(dispute: Dispute) -> QuerySet[Arbitrator]:
    found: QuerySet[Arbitrator] = Arbitrator.objects.in_office()
    seated = [each.pk for each in dispute.panel]
    return found.exclude(firm__in=dispute.parties).exclude(pk__in=seated)


def has_to_choose(dispute: Dispute, member: Member) -> bool:
    side = dispute.side_of(member)
    lacks_nominee = not (dispute.president or getattr(dispute, f"{side}_nominee"))
    return lacks_nominee or not getattr(dispute, f"{side}_arbitrator")


@transaction.atomic
def choose(
    dispute: Dispute,
    *,
    member: Member,
    actor: User,
    arbitrator: Arbitrator | None = None,
    president: Arbitrator | None = None,
) -> None:
    """A party names its arbitrator once. It may propose presidents until one is seated."""
    dispute = locked(dispute, Dispute.Status.FILED)
    side, said = dispute.side_of(member), []
    if arbitrator:
        _seat(dispute, f"{side}_arbitrator", arbitrator)
        said.append(_("Its arbitrator is %s.") % arbitrator)
    if president:
        _require_free(dispute, "president", president)
        setattr(dispute, f"{side}_nominee", president)
        said.append(_("It proposes %s as president.") % president)
        if dispute.claimants_nominee == dispute.respondents_nominee:
            dispute.president = president
    if not said:
        raise Refusal("incomplete", dispute.rule, _("Choose an arbitrator or a president."))
    _follow(dispute, " ".join([f"{member.name}:", *said]), actor)


@transaction.atomic
def complete_panel(dispute: Dispute, *, actor: User, **chosen: Arbitrator | None) -> None:
    """By the court's chair: a president where the parties differ, and any seat left too long."""
    dispute = locked(dispute, Dispute.Status.FILED)
    if not Arbitrator.objects.in_office().filter(is_chair=True).exists():
        raise Refusal("incomplete", dispute.rule, _("The court has no chair."))
    differ = dispute.claimants_nominee and dispute.respondents_nominee
    named = {seat: each for seat in Dispute.SEATS if (each := chosen.get(seat))}
    if not named:
        raise Refusal("incomplete", dispute.rule, _("Choose someone for a vacant seat."))
    for seat, arbitrator in named.items():
        if not (dispute.is_overdue(rules.today()) or (seat == "president" and differ)):
            message = _("The parties may choose until %s.") % dispute.answer_by
            raise Refusal("too_early", dispute.rule, message)
        _seat(dispute, seat, arbitrator)
    names = ", ".join(each.name for each in named.values())
    _follow(dispute, _("The chair of the court appoints %s.") % names, actor)


def locked(dispute: Dispute, *statuses: str) -> Dispute:
    found = Dispute.objects.select_for_update().get(pk=dispute.pk)
    if found.status not in statuses:
        message = _("That cannot be done now. The dispute's status is: %s.")
        raise Refusal("not_allowed", found.rule, message % found.get_status_display())
    return found


def owe(dispute: Dispute, member: Member, step: str, title: str) -> None:
    deadlines.start(
        dispute,
        f"{step}:{member.code}",
        party=member.party,
        owed_by=deadlines.PARTY,
        title=title % dispute.number,
        rule=dispute.rule,
        due_at=rules.end_of(dispute.answer_by),
        remind_days=REMINDER_DAYS,
    )


def announce(dispute: Dispute, text: str, actor: User | None) -> None:
    filings.add(dispute, filings.Kind.ORDER, text, actor=actor)
    tell(dispute, _("A step is taken in dispute %s"))


def tell(dispute: Dispute, title: str, but: Member | None = None) -> None:
    for party in dispute.parties:
        if party != but:
            filings.point_to_portal(party.party.audience, title % dispute.number, dispute)


def _require_free(dispute: Dispute, seat: str, arbitrator: Arbitrator) -> None:
    if holder := getattr(dispute, seat):
        raise Refusal("not_allowed", dispute.rule, _("%s has that seat already.") % holder)
    if not eligible_for(dispute).filter(pk=arbitrator.pk).exists():
        message = _("%s is out of office, has another seat on this panel, or works for a party.")
        raise Refusal("not_allowed", dispute.rule, message % arbitrator)


def _seat(dispute: Dispute, seat: str, arbitrator: Arbitrator) -> None:
    _require_free(dispute, seat, arbitrator)
    setattr(dispute, seat, arbitrator)


def _follow(dispute: Dispute, text: str, actor: User) -> None:
    if len(dispute.panel) == len(Dispute.SEATS):
        dispute.status = Dispute.Status.SEATED
        text += " " + _("The panel is complete.")
    dispute.save()
    for party in dispute.parties:
        if not has_to_choose(dispute, party):
            deadlines.meet(dispute, f"panel:{party.code}")
    announce(dispute, text, actor)
