"""What a member does to get an auction or offer: file, answer questions, withdraw."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security
from members.models import Broker, Member
from members.services import authority
from office import audiences, rules
from office.models import User
from office.services import audit, deadlines, notices, uploads
from rulebook import sales
from rulebook.money import to_units
from rulebook.refusal import Refusal
from rulebook.sale_schema import SaleRule
from trading.engine.days import opening_prices
from trading.engine.listing import Listing
from trading.engine.sales import commands, conduct
from trading.engine.state import SecurityState
from trading.journal import inbox, regulator
from trading.models import Sale, SalePaper, SaleRequest
from trading.services import orders, reference_data

Status = SaleRequest.Status

MOST_IN_CONCERT = 200
REVISABLE = ("quantity", "least_quantity", "price")


def require_may_deal(broker: Broker, account: str) -> None:
    authority.require_acts_for_firm(broker)
    orders.require_authority(broker, account)


@transaction.atomic
def file(
    broker: Broker, *, kind: str, ref: str, documents: Mapping[str, File], **terms: Any
) -> tuple[SaleRequest, bool]:
    """`terms` are fields of the request. Returns it, and whether this call made it."""
    rule, actor = sales.rule_of(rules.in_force(), kind), broker.user
    if rule.request is None:
        raise Refusal("not_allowed", rule.article, _("Only the exchange starts this."))
    request = SaleRequest(
        kind=kind, name=rule.name, member=broker.member, broker=broker.code, ref=ref, **terms
    )
    Member.objects.select_for_update(no_key=True).get(pk=broker.member.pk)
    if earlier := SaleRequest.objects.filter(member=broker.member, ref=ref).first():
        same = ("kind", "broker", "account", "security_id", *REVISABLE)
        if any(getattr(earlier, name) != getattr(request, name) for name in same):
            message = _("Your firm already has a request “%s”.") % ref
            raise Refusal("duplicate_ref", rule.request.article, message)
        return earlier, False
    require_may_deal(broker, request.account)
    if refusal := authority.any_order_refusal(broker, request.security.kind):
        raise refusal
    request.concert = [list(each) for each in checked_concert(rule, request.concert)]
    check_terms(request, rule)
    if request.last_day and request.last_day < (request.day or rules.today()):
        raise ValidationError({"last_day": _("It cannot lie before the first day.")})
    if missing := [each for each in rule.request.documents if each.key not in documents]:
        message = _("Attach: %s.") % "; ".join(each.name for each in missing)
        raise Refusal("invalid_request", rule.request.article, message)
    request.save()
    for paper in rule.request.documents:
        field = f"document_{paper.key}"
        upload = uploads.store(documents[paper.key], field=field, actor=actor)
        request.papers.create(
            title=paper.name, upload=upload, is_public=paper.public, added_by=actor
        )
    audit.record("sale_request.filed", request, actor=actor, **_figures(request))
    take_up(request, actor=actor)
    return request, True


def take_up(request: SaleRequest, *, actor: User | None) -> None:
    rule = request.rule
    _await_decision(request)
    if rule.suspension:
        symbol, article = request.security_id, rule.suspension.article
        inbox.submit(
            commands.FileSale(sale=request.pk, symbol=symbol, article=article), actor=actor
        )
        text = _("Filed: %(kind)s. Trading resumes with the decision on it (%(rule)s).")
        text %= {"kind": rule.name, "rule": article}
        title = _("Trading in %s is suspended") % symbol
        notices.publish(audiences.EVERYONE, title, text)
        regulator.tell(rules.in_force(), "suspension", title, text)


@transaction.atomic
def answer(
    broker: Broker, request: SaleRequest, *, text: str, file: File | None = None, **revised: Any
) -> None:
    """`revised` may give new values for `REVISABLE`."""
    request, actor = undecided(request), broker.user
    require_may_deal(broker, request.account)
    rule = request.rule
    if request.status != Status.QUESTIONED:
        article = (rule.clarification or rule).article
        raise Refusal("not_allowed", article, _("The exchange has no open question."))
    before = _figures(request)
    for name in REVISABLE:
        if revised.get(name) is not None:
            setattr(request, name, revised[name])
    check_terms(request, rule)
    request.status = Status.SUBMITTED
    request.save()
    upload = uploads.store(file, field="file", actor=actor) if file else None
    SalePaper.objects.create(
        request=request, title=_("Answer"), text=text, upload=upload, added_by=actor
    )
    audit.record(
        "sale_request.answered", request, actor=actor, before=before, after=_figures(request)
    )
    _await_decision(request)


@transaction.atomic
def withdraw(broker: Broker, request: SaleRequest) -> None:
    request = undecided(request)
    authority.require_trader(broker)
    authority.require_acts_for_firm(broker)
    request.status = Status.WITHDRAWN
    request.save(update_fields=["status"])
    deadlines.drop_all(request)
    audit.record("sale_request.withdrawn", request, actor=broker.user)
    lift_suspension(request, actor=broker.user)


def lift_suspension(request: SaleRequest, *, actor: User | None) -> None:
    if rule := request.rule.suspension:
        inbox.submit(commands.DropSaleFiling(sale=request.pk), actor=actor)
        title = _("The offer that was filed for %s will not be made") % request.security_id
        text = _("The suspension that it brought has ended (%s).") % rule.article
        notices.publish(audiences.EVERYONE, title, text)
        regulator.tell(rules.in_force(), "resumption", title, text)


def undecided(request: SaleRequest) -> SaleRequest:
    """Locked, and as it now stands."""
    request = SaleRequest.objects.select_for_update(no_key=True).get(pk=request.pk)
    rule = request.rule
    article = (rule.request or rule).article
    if not request.is_undecided:
        raise Refusal("not_allowed", article, _("The request is no longer open."))
    if request.entry and request.entry.sequence is None:
        raise Refusal("no_answer_yet", article, _("An approval is on its way to the engine."))
    return request


def check_terms(request: SaleRequest, rule: SaleRule) -> None:
    """What can be told before the dates are set. The engine checks again when it announces."""
    security = request.security
    listing, price = _listing(security), to_units(request.price)
    step = reference_data.optional_units(request.step)
    conduct.check_terms(listing, rule, request.quantity, price, step, request.least_quantity)
    issued = security.quantity_issued
    if not rule.before_first_day:
        require_issued(security, request.quantity, rule.article)
    if rule.threshold:
        is_home = listing.currency == listing.rules.currency
        value = listing.value(price, request.quantity) if is_home else None
        sales.require_large(rule.threshold, quantity=request.quantity, issued=issued, value=value)
    rivals = Sale.objects.live().filter(kind=request.kind, security=security)
    sales.require_beats(rule, price, (to_units(each.price) for each in rivals))


def require_issued(security: Security, quantity: int, article: str) -> None:
    if security.quantity_issued and quantity > security.quantity_issued:
        message = _("Only %(count)s %(symbol)s have been issued.")
        message %= {"count": f"{security.quantity_issued:,}", "symbol": security.symbol}
        raise Refusal("invalid_quantity", article, message)


def checked_concert(rule: SaleRule, places: Sequence[Sequence[str]]) -> tuple[tuple[str, str], ...]:
    """Accounts are not looked up, so that nobody can probe for another member's."""
    found = tuple(dict.fromkeys((member, account) for member, account in places))
    if found and rule.market_ban is None:
        raise ValidationError({"concert": _("This kind of offer bars nobody.")})
    if len(found) > MOST_IN_CONCERT:
        raise ValidationError({"concert": _("Name %d accounts at most.") % MOST_IN_CONCERT})
    known = set(Member.objects.values_list("code", flat=True))
    if unknown := sorted({member for member, _account in found} - known):
        raise ValidationError({"concert": _("No member has the code %s.") % ", ".join(unknown)})
    return found


def _await_decision(request: SaleRequest) -> None:
    rule = request.rule.request
    assert rule is not None
    deadlines.start(
        request,
        "decision",
        party=request.member.party,
        owed_by=deadlines.EXCHANGE,
        title=_("Decide: %s") % request,
        rule=rule.article,
        due_at=rules.end_of(rules.calendar().add(rules.today(), rule.decision_business_days)),
    )


def _listing(security: Security) -> Listing:
    """As the engine values it today."""
    terms, today = reference_data.security_terms(security), rules.today()
    state = SecurityState(terms=terms, previous=opening_prices(terms))
    return Listing(state, rules.in_force(), today, today)


def _figures(request: SaleRequest) -> dict[str, Any]:
    return {name: getattr(request, name) for name in REVISABLE}
