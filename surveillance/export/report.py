"""The report on a case, as a PDF."""

import re
from collections.abc import Iterable
from datetime import datetime
from textwrap import wrap

from django.utils.translation import gettext as _

from office import clock, pdf, rules
from surveillance.export.evidence import Evidence, Stretch
from surveillance.models import Filing, Proceeding

MOST_ROWS = 300  # of orders or trades; the bundle has them all

_OVERRIDES = re.compile("[\u202d\u202e]")  # they would print the letters in another order
_OVERLONG = re.compile(r"\S{70,}")  # longer than a hash


def render(evidence: Evidence) -> bytes:
    case = evidence.case
    facts = [
        (_("Subject"), case.title),
        (_("Summary"), case.summary),
        (_("Members"), "\n".join(map(str, case.members.all()))),
        (_("Day of the events"), str(case.violation_on)),
        (_("Opened"), f"{moment(case.opened_at)} ({case.get_origin_display()})"),
        (_("Complainant"), str(case.complainant or "")),
        (_("Assigned to"), str(case.assignee or "")),
        (_("Status"), f"{case.get_status_display()} {moment(case.closed_at)}"),
        (_("Closed because"), case.get_closing_display()),
        (_("Findings"), case.findings),
    ]
    sections = [
        _alerts(evidence),
        _requests(evidence),
        _proceedings(evidence),
        _filings(evidence),
        _disclosures(evidence),
        _trades(evidence),
        _orders(evidence),
        _journal(evidence),
    ]
    note = _(
        "Confidential. Times are in %(zone)s. When this was made, the journal ended at record "
        "%(number)d, with the hash %(hash)s."
    )
    rulebook, head = rules.in_force(), evidence.head
    report = pdf.Report(
        exchange=rulebook.name,
        title=_("Report on case %s") % case.number,
        facts=[(name, _legible(value)) for name, value in facts if value],
        sections=[section for section in sections if section.rows],
        note=note % {"zone": rulebook.time_zone, "number": head.sequence, "hash": head.hash},
    )
    return pdf.render(report, version=case.reports.count() + 1, issued_at=rules.local(clock.now()))


def moment(at: datetime | None) -> str:
    return f"{rules.local(at):%Y-%m-%d %H:%M:%S}" if at else ""


def place_of(filing: Filing) -> str:
    """The number of the record that holds it."""
    record = filing.request or filing.proceeding or filing.case
    return record.number if record else ""


def check_of(stretch: Stretch) -> str:
    if stretch.fault:
        return stretch.fault
    return _("Intact") if stretch.lines else _("Too long: neither checked nor in the bundle")


def _legible(text: str) -> str:
    """With room to break the words that would run off the page."""
    text = _OVERRIDES.sub("\N{REPLACEMENT CHARACTER}", text)
    return _OVERLONG.sub(lambda word: "\N{ZERO WIDTH SPACE}".join(wrap(word[0], 20)), text)


def _section(
    title: str,
    headings: list[str],
    rows: Iterable[Iterable[object]],
    wide: tuple[int, ...],
    numeric: tuple[int, ...] = (),
) -> pdf.Section:
    columns = [
        pdf.Column(heading, numeric=index in numeric, stretch=index in wide)
        for index, heading in enumerate(headings)
    ]
    cells = [["" if cell is None else _legible(str(cell)) for cell in row] for row in rows]
    return pdf.Section(title, columns, cells)


def _counted(title: str, count: int) -> str:
    if count <= MOST_ROWS:
        return title
    text = _("%(title)s: the first %(shown)d of %(count)d. The bundle has them all.")
    return text % {"title": title, "shown": MOST_ROWS, "count": count}


def _alerts(evidence: Evidence) -> pdf.Section:
    headings = [_("Alert"), _("From, until"), _("What happened"), _("Rule")]
    rows = (
        (each, f"{moment(each.started_at)}\n{moment(each.ended_at)}", each.sentence, each.rule)
        for each in evidence.alerts
    )
    return _section(_("Alerts"), headings, rows, (2,))


def _requests(evidence: Evidence) -> pdf.Section:
    headings = [_("Request"), _("Asked"), _("Question"), _("Due"), _("Status")]
    rows = (
        (
            *(each, moment(each.asked_at), each.question, each.due_on),
            each.get_status_display() + (_(", late") if each.is_late else ""),
        )
        for each in evidence.case.requests.order_by("id")
    )
    return _section(_("Requests for information"), headings, rows, (2,))


def _proceedings(evidence: Evidence) -> pdf.Section:
    headings = [_("Proceeding"), _("Charge"), _("State"), _("Decisions")]
    rows = (
        (each, f"{each.charge} ({each.rule_broken})", each.state, "\n".join(_decisions(each)))
        for each in evidence.case.proceedings.order_by("id")
    )
    return _section(_("Proceedings"), headings, rows, (1, 3))


def _decisions(proceeding: Proceeding) -> Iterable[str]:
    for decision in filter(None, (proceeding.decision, proceeding.measure)):
        yield f"{decision.number} {decision.title} ({decision.rule}). {decision.reasons}"
        if appeal := decision.filed_appeal:
            yield _("Appeal: %s") % appeal.grounds
            yield f"{appeal.get_outcome_display()}. {appeal.ruling}"


def _filings(evidence: Evidence) -> pdf.Section:
    def text(filing: Filing) -> str:
        file = filing.upload
        return f"{filing.text}\n{file.name}, SHA-256 {file.sha256}" if file else filing.text

    headings = [_("Time"), _("On"), _("Kind"), _("By"), _("Text and file")]
    rows = (
        (moment(each.at), place_of(each), each, each.member_id or each.author, text(each))
        for each in evidence.filings
    )
    return _section(_("Notes, answers and papers"), headings, rows, (4,))


def _disclosures(evidence: Evidence) -> pdf.Section:
    headings = [_("Published"), _("Issuer"), _("Title")]
    rows = (
        (moment(each.published_at), each.disclosure.issuer, each.title)
        for each in evidence.disclosures
    )
    return _section(_("Disclosures"), headings, rows, (2,))


def _trades(evidence: Evidence) -> pdf.Section:
    headings = [_("Trade"), _("Time"), _("Security"), _("Quantity"), _("Price"), _("Value")]
    headings += [_("Buyer, account"), _("Seller, account"), _("Session")]
    rows = (
        (
            *(each.pk, moment(each.at), each.security_id, f"{each.quantity:,}", each.price),
            f"{each.value:,f} {each.currency}",
            f"{each.buyer_id} {each.buy_account}",
            f"{each.seller_id} {each.sell_account}",
            _("Cancelled") if each.cancelled else each.get_session_display(),
        )
        for each in evidence.trades[:MOST_ROWS]
    )
    title = _counted(_("Trades"), len(evidence.trades))
    return _section(title, headings, rows, (6, 7), (0, 3, 4, 5))


def _orders(evidence: Evidence) -> pdf.Section:
    headings = [_("Order"), _("Entered"), _("Security"), _("Side"), _("Quantity"), _("Price")]
    headings += [_("Filled"), _("Member, account"), _("Broker"), _("Status"), _("Last changed")]
    rows = (
        (
            *(each.pk, moment(each.entered_at), each.security_id, each.get_side_display()),
            *(f"{each.quantity:,}", each.price, f"{each.filled:,}"),
            *(f"{each.member_id} {each.account}", each.broker, each.get_status_display()),
            moment(each.changed_at),
        )
        for each in evidence.orders[:MOST_ROWS]
    )
    title = _counted(_("Orders, as they stand now"), len(evidence.orders))
    return _section(title, headings, rows, (7,), (0, 4, 5, 6))


def _journal(evidence: Evidence) -> pdf.Section:
    headings = [_("Records"), _("Hash before the first"), _("Hash of the last"), _("Chain")]
    rows = (
        (f"{each.first}-{each.last}", each.hash_before, each.last_hash, check_of(each))
        for each in evidence.stretches
    )
    return _section(_("Journal"), headings, rows, (1, 2))
