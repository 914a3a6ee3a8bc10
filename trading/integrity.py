"""Everything that `exchange verify` proves: the journal, the audit trail and their guards."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from office import guards
from office.models import AuditSeal
from office.progress import Progress, unseen
from office.services import audit_seals
from office.transactions import consistent_read
from trading.journal import verification
from trading.models import EngineStatus, JournalRecord


@dataclass
class Findings:
    journal: verification.Verdict
    sealed_entries: int = 0
    unsealed_entries: int = 0
    seal_hash: str = ""
    problems: list[str] = field(default_factory=list)

    def summary(self) -> str:
        journal = _(
            "Verified %(records)d journal records, %(orders)d orders and %(trades)d trades."
        )
        trail = _(
            "Verified %(sealed_entries)d audit entries; %(unsealed_entries)d newer await a seal."
        )
        lines = [journal % vars(self.journal), _("Last hash: %s") % self.journal.head_hash]
        lines += [trail % vars(self), _("Last seal: %s") % (self.seal_hash or _("none"))]
        return "\n".join(lines)


def examine(expected_hashes: Collection[str] = (), progress: Progress = unseen) -> Findings:
    """A forger who writes a whole chain anew loses the hashes that were noted before."""
    with consistent_read():
        findings = Findings(verification.verify(progress))
        findings.problems += [*_strays_and_lost_end(), *findings.journal.problems]
        try:
            for seal in audit_seals.checked():
                findings.sealed_entries += audit_seals.entry_count(seal)
                findings.seal_hash = seal.hash
        except audit_seals.AuditTrailError as error:
            findings.problems.append(str(error))
        findings.unsealed_entries = audit_seals.unsealed().count()
        message = _("The hash %s is in neither the journal nor the audit trail's seals.")
        findings.problems += [message % each for each in expected_hashes if not _is_known(each)]
        if tables := guards.unguarded_tables():
            message = _("The database no longer protects %s. “exchange migrate” mends that.")
            findings.problems.append(message % ", ".join(tables))
    return findings


def _strays_and_lost_end() -> Iterator[str]:
    """What the chain cannot show, since it lies before its start or after its end."""
    head = EngineStatus.objects.get().head_sequence
    numbers = JournalRecord.objects.order_by("sequence").values_list("sequence", flat=True)
    for outside in (numbers.filter(sequence__lt=1), numbers.filter(sequence__gt=head)):
        if (stray := outside.first()) is not None:
            yield _("Journal record %d was inserted.") % stray
    if (last := numbers.filter(sequence__range=(1, head)).last() or 0) < head:
        yield _("Journal record %d is missing.") % (last + 1)


def _is_known(noted: str) -> bool:
    return any(model.objects.filter(hash=noted).exists() for model in (AuditSeal, JournalRecord))
