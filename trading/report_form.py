"""What a report says, as facts for its pages and as its form in PDF."""

from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from members.desks import Desk
from office import clock, pdf, rules
from rulebook.negotiated_schema import ReportRule
from trading.engine.reports.records import SIDES
from trading.models import TradeReport
from trading.templatetags.market import figure

Facts = list[tuple[str, str]]


def rule_of(report: TradeReport) -> ReportRule | None:
    """As it stood when the report was declared."""
    return rules.in_force(rules.local(report.declared_at).date()).reports.offered.get(report.kind)


def facts(report: TradeReport, desk: Desk | None) -> Facts:
    """Without a desk they are for staff, who see both sides' accounts."""
    return [*_amounts(report), *_particulars(report, desk)]


def as_pdf(report: TradeReport, desk: Desk | None) -> bytes:
    rule, security = rule_of(report), report.security
    form = rule.form if rule else None
    heading = [
        (_("Number"), str(report.pk)),
        (_("Issuer"), security.issuer.name if security.issuer else ""),
        (_("Class of securities"), str(security.get_kind_display())),
        ("ISIN", security.isin),
        *_particulars(report, desk),
        (_("Issued under"), (form or rule).article if rule else ""),
    ]
    amounts = _amounts(report)
    signers = [_("For the seller's member"), _("For the buyer's member"), _("For the exchange")]
    blanks = [pdf.Column(title, stretch=True) for title in (_("Name"), _("Signature and stamp"))]
    sections = [
        pdf.Section(
            _("The trade"),
            [
                pdf.Column(title, numeric=at > 0, stretch=at == 0)
                for at, (title, _v) in enumerate(amounts)
            ],
            [[value for _title, value in amounts]],
        )
    ]
    if form:
        rows = [[signer, "_" * 40, "_" * 40] for signer in signers]
        sections.append(pdf.Section(_("Signatures"), [pdf.Column(""), *blanks], rows))
    document = pdf.Report(
        exchange=rules.in_force().name,
        title=str(report.get_kind_display()),
        facts=[(title, value) for title, value in heading if value],
        sections=sections,
        note=_("On paper, hand in %d copies.") % form.copies if form and form.copies > 1 else "",
    )
    return pdf.render(document, version=1, issued_at=rules.local(clock.now()))


def _amounts(report: TradeReport) -> Facts:
    found = [
        (_("Security"), f"{report.security_id}, {report.security.name}"),
        (_("Quantity"), figure(report.quantity)),
    ]
    if report.price is not None:
        found.append((_("Price"), figure(report.price)))
    if report.value is not None:
        found.append((_("Value"), f"{figure(report.value)} {report.currency}"))
    return found


def _particulars(report: TradeReport, desk: Desk | None) -> Facts:
    rule = rule_of(report)
    purpose = rule.form.purposes.get(report.purpose) if rule and rule.form else None
    is_cancelled = report.is_trade_cancelled
    found: list[tuple[str, Any]] = [
        (
            _("Status"),
            _("Its trade was cancelled") if is_cancelled else report.get_status_display(),
        ),
        (_("Refused"), report.reason and f"{report.reason.replace('_', ' ')} ({report.rule})"),
        (_("Trade"), report.trade_id),
        *((_label(name), getattr(report, f"get_{name}_display")()) for name in _CHOSEN),
        (_("Purpose"), purpose.name if purpose else report.purpose),
        *((_label(name), getattr(report, name)) for name in _DAYS),
        *((_label(name), _time(getattr(report, name))) for name in _TIMES),
        (_("Declared late"), _("Yes") if report.is_late else ""),
    ]
    seen = SIDES if desk is None else report.sides_declared_from(desk)
    for side, member in (("sell", report.seller), ("buy", report.buyer)):
        lines = [f"{member.code}, {member.name}"]
        if not report.has_declared(side):
            lines.append(_("has not declared"))
        elif side in seen:
            lines += _side(report, side, rule)
        found.append((_("Seller") if side == "sell" else _("Buyer"), "; ".join(lines)))
    found.append((_("Comments"), "\n".join(map(str, report.filings.exclude(text="")))))
    return [(title, str(value)) for title, value in found if value]


_CHOSEN = ("commitment", "pricing", "secured", "settles")
_DAYS = ("made_on", "last_day", "registered_on", "exercised_on")
_TIMES = ("declared_at", "lapses_at", "enter_by")


def _side(report: TradeReport, side: str, rule: ReportRule | None) -> list[str]:
    account = report.account_on(side)
    nature, shareholder, ref = (
        getattr(report, f"{side}_{name}") for name in ("nature", "shareholder", "ref")
    )
    lines = [
        _("account %s") % account if account else _("own account"),
        rule.holders.natures.get(nature, nature) if rule and rule.holders else nature,
        shareholder and _("shareholder %s") % shareholder,
        ref and _("ref %s") % ref,
    ]
    return [line for line in lines if line]


def _label(name: str) -> str:
    field: Any = TradeReport._meta.get_field(name)
    return str(capfirst(field.verbose_name))


def _time(moment: Any) -> str:
    return f"{rules.local(moment):%Y-%m-%d %H:%M:%S}" if moment else ""
