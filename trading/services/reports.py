"""Declaring a deal made elsewhere, and what members and staff then do with the report."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security
from members import services as members
from members.desks import desk_of
from members.models import Broker
from members.services import authority
from office import rules
from office.models import User
from office.services import audit
from rulebook.money import to_units
from rulebook.negotiated_schema import ReportKind
from rulebook.refusal import Refusal
from rulebook.terms import Side
from trading import labels
from trading.engine import off_book
from trading.engine.commands import Command
from trading.engine.reports import records
from trading.engine.reports.records import Deal, Declaration
from trading.journal import inbox
from trading.models import Filing, InboxEntry, ReportLimit, Trade, TradeReport
from trading.models.reports import Commitment
from trading.services import dealing


class Holder(NamedTuple):
    """Whom one side acts for."""

    account: str = ""
    nature: str = ""
    shareholder: str = ""


class LimitInForce(NamedTuple):
    kind: str
    symbol: str
    least_value: Decimal | None
    variance: Decimal | None

    @property
    def kind_name(self) -> str:
        return str(labels.SESSIONS[self.kind])


def deal_of(
    *,
    price: Decimal | None = None,
    commitment: str = "",
    pricing: records.Pricing | None = None,
    last_day: date | None = None,
    **terms: Any,
) -> Deal:
    """`terms` are the other fields of `Deal`."""
    option = None
    if commitment and pricing and last_day:
        holder: Side = "buy" if commitment == Commitment.TO_SELL else "sell"
        option = records.Option(holder=holder, pricing=pricing, last_day=last_day)
    elif commitment or pricing or last_day:
        message = _("Give the commitment, its pricing and its last day together.")
        raise Refusal("invalid_request", _article(terms["kind"]), message)
    for code in (terms["buyer"], terms["seller"]):
        dealing.require_member(code)
    return Deal(price=None if price is None else to_units(price), option=option, **terms)


def send_declaration(
    broker: Broker,
    *,
    ref: str,
    side: Side,
    counterparty: str,
    own: Holder,
    other: Holder | None = None,
    comment: str = "",
    **terms: Any,
) -> tuple[InboxEntry, bool]:
    """`terms` are those of `deal_of`. `other` is for a firm that acts on both sides."""
    member, key = broker.member_id, f"report:{broker.member_id}:{ref}"
    buyer, seller = (member, counterparty) if side == "buy" else (counterparty, member)
    deal = deal_of(buyer=buyer, seller=seller, **terms)
    if other and counterparty != member:
        message = _("The other member gives its own account when it confirms.")
        raise Refusal("not_allowed", _article(deal.kind), message)
    mine = _declaration(broker, own, ref, key)
    theirs = _declaration(broker, other, ref, key) if other else None
    buy, sell = (mine, theirs) if side == "buy" else (theirs, mine)
    command = records.DeclareDeal(deal=deal, buy=buy, sell=sell)
    return _file(command, actor=broker.user, author=member, text=comment, key=key)


def declare(broker: Broker, **fields: Any) -> tuple[TradeReport, bool]:
    """The report, and whether this call made or completed it. The ref makes a repeat harmless."""
    entry, is_new = send_declaration(broker, **fields)
    return _outcome(entry), is_new


def confirm(
    broker: Broker, report: TradeReport, *, own: Holder, ref: str = "", comment: str = ""
) -> TradeReport:
    member = broker.member_id
    key = f"report:{member}:{ref}" if ref else f"report-confirm:{member}:{report.pk}"
    declared = _declaration(broker, own, ref, key)
    command = records.ConfirmReport(report_id=report.pk, declaration=declared)
    return _outcome(_file(command, actor=broker.user, author=member, text=comment, key=key)[0])


def decline(broker: Broker, report: TradeReport, *, key: str = "") -> TradeReport:
    _require_open_to(broker, report, "decline", key)
    command = records.DeclineReport(report_id=report.pk, member=broker.member_id)
    return dealing.act_on(report, command, broker, key=key)


def withdraw(broker: Broker, report: TradeReport, *, key: str = "") -> TradeReport:
    _require_open_to(broker, report, "withdraw", key)
    command = records.WithdrawReport(report_id=report.pk, member=broker.member_id)
    return dealing.act_on(report, command, broker, key=key)


def exercise(broker: Broker, report: TradeReport, *, key: str = "") -> TradeReport:
    _require_open_to(broker, report, "exercise", key)
    authority.require_acts_for_firm(broker)
    if not dealing.is_repeat(broker, key):  # the account can have been closed since
        members.require_account(broker.member_id, report.account_on(report.holder_side))
    command = records.ExerciseCommitment(report_id=report.pk, member=broker.member_id)
    return dealing.act_on(report, command, broker, key=key)


def enter_from_paper(
    *, buy: Holder, sell: Holder, comment: str, actor: User, key: str, **terms: Any
) -> TradeReport:
    """Staff enter a form that both sides have signed."""
    deal = deal_of(**terms)
    rule = rules.in_force().reports.offered.get(deal.kind)
    if rule and rule.exchange_entry is None:
        raise Refusal("not_allowed", rule.article, _("Members declare such deals themselves."))

    def side(member: str, holder: Holder) -> Declaration:
        members.require_account(member, holder.account)
        party = off_book.party(member, account=holder.account)
        return Declaration(party=party, nature=holder.nature, shareholder=holder.shareholder)

    command = records.DeclareDeal(
        deal=deal, buy=side(deal.buyer, buy), sell=side(deal.seller, sell), by_exchange=True
    )
    return _outcome(_file(command, actor=actor, text=comment, key=f"report-paper:{key}")[0])


def enter(report: TradeReport, *, actor: User) -> TradeReport:
    for side in records.SIDES:
        members.require_account(report.member_on(side), getattr(report, f"{side}_account"))
    return _outcome(_file(records.EnterReport(report_id=report.pk), actor=actor)[0])


def reject(report: TradeReport, *, reason: str, actor: User) -> TradeReport:
    return _outcome(_file(records.RejectReport(report_id=report.pk), actor=actor, text=reason)[0])


def note_failure_to_settle(trade: Trade, *, rule: str, actor: User | None) -> str:
    """Marks the trade's report, if it has one, and returns the words for the price list."""
    report = TradeReport.objects.filter(trade=trade).first()
    if report is None:
        return ""
    text = _("Trade %(number)d was cancelled because it failed to settle (%(rule)s).")
    text %= {"number": trade.pk, "rule": rule}
    Filing.objects.create(report=report, text=text, cancels_trade=True)
    audit.record("report.trade_cancelled", report, actor=actor, rule=rule)
    return text


def set_limits(
    *,
    kind: ReportKind,
    symbol: str,
    least_value: Decimal | None,
    variance: Decimal | None,
    reason: str,
    actor: User,
) -> ReportLimit:
    limits = records.Limits(
        kind=kind,
        symbol=symbol,
        least_value=None if least_value is None else to_units(least_value),
        variance=None if variance is None else to_units(variance),
    )
    inbox.await_answer(_file(records.SetReportLimits(limits=limits), actor=actor, text=reason)[0])
    return ReportLimit.objects.filter(kind=kind, security_id=symbol)[0]


def limits_in_force() -> list[LimitInForce]:
    """Of every security, for the kinds of report that have limits by security."""
    by_security = {
        kind: rule for kind, rule in rules.in_force().reports.offered.items() if rule.by_security
    }
    if not by_security:
        return []
    latest = {(each.kind, each.security_id): each for each in ReportLimit.objects.order_by("id")}
    listed = Security.objects.not_delisted(rules.today())
    securities = list(listed.order_by("symbol").values_list("kind", "symbol"))
    found = []
    for kind, rule in by_security.items():
        for symbol in (each[1] for each in securities if rule.covers(*each)):
            own = latest.get((kind, symbol), ReportLimit())
            least, variance = own.least_value, own.variance
            if least is None and rule.least_value:
                least = rule.least_value.amount
            if variance is None and rule.variance:
                variance = rule.variance.percent
            found.append(LimitInForce(kind, symbol, least, variance))
    return found


def _declaration(broker: Broker, holder: Holder, ref: str, key: str) -> Declaration:
    party = dealing.party_of(broker, ref=ref, account=holder.account, key=key)
    return Declaration(party=party, nature=holder.nature, shareholder=holder.shareholder)


@transaction.atomic
def _file(
    command: Command, *, actor: User, author: str = "", text: str = "", key: str | None = None
) -> tuple[InboxEntry, bool]:
    entry, is_new = inbox.submit_once(command, actor=actor, key=key)
    if is_new:
        Filing.objects.create(entry=entry, author=author, text=text)
    return entry, is_new


def _outcome(entry: InboxEntry) -> TradeReport:
    inbox.await_answer(entry)
    report: TradeReport = TradeReport.objects.get(filings__entry=entry)
    return report


def _require_open_to(broker: Broker, report: TradeReport, act: str, key: str) -> None:
    """The engine knows only the firm. Which of its desks may act is decided here."""
    authority.require_trader(broker)
    if act not in report.acts_open_to(desk_of(broker)) and not dealing.is_repeat(broker, key):
        message = _("Report %d is not open to that.") % report.pk
        raise Refusal("unknown_report", _article(report.kind), message)


def _article(kind: str) -> str:
    in_force = rules.in_force()
    return (in_force.reports.offered.get(kind) or in_force.members).article
