"""Handing a case out: as a copy, and as a report to the regulator."""

from django.db import transaction
from django.utils.translation import gettext as _

from office import audiences, rules
from office.models import User
from office.services import audit, notices, uploads
from office.transactions import consistent_read
from surveillance.export import bundle, evidence, report
from surveillance.models import Case, CaseReport
from surveillance.services import filings


def export_pdf(case: Case, *, actor: User) -> bytes:
    with consistent_read():
        content = report.render(evidence.gather(case))
    audit.record("case.exported", case, actor=actor, format="pdf")
    return content


def export_bundle(case: Case, *, actor: User) -> bytes:
    with consistent_read():
        content = bundle.pack(evidence.gather(case))
    audit.record("case.exported", case, actor=actor, format="zip")
    return content


def send(case: Case, *, message: str, actor: User, suspects_offence: bool = False) -> None:
    """The bundle is kept as it is now. The notice names its hash, and carries no evidence."""
    terms = rules.in_force().discipline
    rule = (terms.offences if suspects_offence else terms.cases).article
    filings.require_text(message, rule)
    with consistent_read():  # slow, so the engine's writes are not held up meanwhile
        content = bundle.pack(evidence.gather(case))
    with transaction.atomic():
        case = Case.objects.select_for_update().get(pk=case.pk)
        name = f"{case.number}-report-{case.reports.count() + 1}.zip"
        kept = uploads.keep(content, name, actor=actor)
        CaseReport.objects.create(
            case=case, bundle=kept, message=message, suspects_offence=suspects_offence
        )
        audit.record("case.reported", case, actor=actor, reason=message, sha256=kept.sha256)
        title = _("Suspected offence: case %s") if suspects_offence else _("Report on case %s")
        text = _("%(message)s\nThe bundle %(name)s is on the case's page. SHA-256: %(hash)s")
        text %= {"message": message, "name": name, "hash": kept.sha256}
        notices.send(audiences.REGULATOR, title % case, text, matter=case, rule=rule)
