"""Loading the depository's files."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from office import rules
from office.models import User
from office.services import audit, uploads
from office.tables.errors import TableError, one_line
from office.tables.reading import Hints
from settlement.depository import iso_reading, table_reading
from settlement.depository.records import Advice, Confirmation, Contents
from settlement.models import Comparison, DepositoryFile, Instruction
from settlement.services import books, fails, instructions, reconciliation
from settlement.services.sent_instructions import REFERENCE

FILE_TYPES = ("xml", *uploads.TABLE_TYPES)
# Reason codes: the account's own lack, and the other side's.
LACKS = {"LACK": "securities", "CLAC": "securities", "MONY": "cash", "CMON": "cash"}


@transaction.atomic
def load(
    files: Sequence[File], *, actor: User | None, hints: Hints | None = None
) -> list[tuple[DepositoryFile, bool]]:
    """All or none. Returns each file's record, and whether it is new."""
    books.lock_up_to_date()
    results, fresh = [], []
    for file in files:
        file.seek(0)
        content = file.read(uploads.LARGEST_BYTES + 1)
        digest = hashlib.sha256(content).hexdigest()
        record = DepositoryFile.objects.filter(sha256=digest).first()
        results.append((record or _store(file, digest, actor), record is None))
        if record is None:
            record = results[-1][0]
            fresh.append((record, _read(record.upload.name, content, hints or Hints())))
    # Statements last, so that they meet what the other files have confirmed.
    for record, contents in sorted(fresh, key=lambda each: _statement_day(each[1])):
        _apply(record, contents, actor)
    return results


def _store(file: File, digest: str, actor: User | None) -> DepositoryFile:
    upload = uploads.store(file, field="file", actor=actor, types=FILE_TYPES)
    return DepositoryFile.objects.create(upload=upload, sha256=digest)


def _read(name: str, content: bytes, hints: Hints) -> Contents:
    try:
        if name.endswith(".xml"):
            contents = iso_reading.read(name, content)
        else:
            contents = table_reading.read(name, content, hints)
        days = [each.day for each in contents.confirmations] + [_statement_day(contents)]
        if max(days) > rules.today():
            raise TableError(name, _("The date %s lies in the future.") % max(days))
    except TableError as error:
        raise ValidationError({"file": _in_the_forms_words(str(error))}) from error
    return contents


def _in_the_forms_words(message: str) -> str:
    for option, advice in (
        (r"Give --decimal.*", _("Choose the decimal mark below.")),
        (r"(If it is last, g|G)ive --dates.*", _("Choose the order of dates below.")),
        (r", as in --encoding.*", _(" below.")),
        (r"If so, give --column.*", _("Rename or remove it.")),
    ):
        message = re.sub(option, advice, message)
    return message


def _statement_day(contents: Contents) -> date:
    days = [each.day for each in contents.lines] + [day for day, _account in contents.complete]
    return max(days, default=date.min)


def _apply(file: DepositoryFile, contents: Contents, actor: User | None) -> None:
    counts = Counter({"settled": _confirm(file, contents.confirmations)})
    counts["advised"] = _advise(file, contents.advices, actor)
    if counts["settled"]:
        reconciliation.look_again(actor=actor)
    reconciliation.compare(file, contents, actor=actor)
    counts.update(file.comparisons.values_list("status", flat=True))
    names = {
        "settled": _("settled"),
        "advised": _("statuses"),
        "agreed": _("balances that agree"),
        "deposited": _("deposits"),
        "outdated": _("outdated balances"),
        "break": _("breaks"),
    }
    found = [f"{name}: {counts[key]}" for key, name in names.items() if counts[key]]
    file.summary = ", ".join(found) or _("nothing new")
    file.save()
    audit.record("depository_file.loaded", file, actor=actor, result=file.summary)


def _sent(file: DepositoryFile, references: list[str]) -> dict[str, Instruction]:
    """A reference that is none of ours is noted as a break."""
    keys = {each: int(found[1]) for each in references if (found := REFERENCE.fullmatch(each))}
    sent = Instruction.objects.filter(dispatch__isnull=False).select_related("security")
    by_key = sent.in_bulk(set(keys.values()))
    known = {reference: by_key[key] for reference, key in keys.items() if key in by_key}
    for reference in references:
        if reference not in known:
            _note_break(file, reference, _("We sent no instruction with this reference."))
    return known


def _note_break(file: DepositoryFile, subject: str, cause: str) -> None:
    Comparison.objects.get_or_create(
        subject=one_line(subject)[:100],
        cause=one_line(cause)[:300],
        status=Comparison.Status.BREAK,
        defaults={"file": file, "day": rules.today()},
    )


def _confirm(file: DepositoryFile, confirmations: list[Confirmation]) -> int:
    """Either side's confirmation settles the instruction; the other's then changes nothing."""
    sent = _sent(file, [each.reference for each in confirmations])
    by_day: defaultdict[date, list[Instruction]] = defaultdict(list)
    seen = set()
    for confirmation in confirmations:
        instruction = sent.get(confirmation.reference)
        if instruction is None:
            continue
        if cause := _objection(instruction, confirmation):
            _note_break(file, instruction.reference, cause)
        elif instruction.is_open and instruction.pk not in seen:
            seen.add(instruction.pk)
            by_day[confirmation.day].append(instruction)
    for day, settled in sorted(by_day.items()):
        instructions.book_as_settled(settled, day, may_overdraw=True)
    return len(seen)


def _objection(instruction: Instruction, confirmed: Confirmation) -> str:
    if not instruction.is_open and instruction.status != Instruction.Status.SETTLED:
        return _("The depository has settled an instruction that had ended here.")
    size = (instruction.security.nominal or 0) if confirmed.is_face_amount else 1
    quantities = (instruction.quantity * size, instruction.traded_quantity * size)
    if (
        confirmed.quantity in quantities
        and confirmed.amount in (instruction.amount, abs(instruction.amount))
        and confirmed.currency in ("", instruction.currency)
        and confirmed.isin in ("", instruction.security.isin)
        and confirmed.day >= instruction.trade_date
    ):
        return ""
    cause = _("Confirmed on %(day)s: %(what)s for %(amount)s. Instructed: %(ours)s.")
    return cause % {
        "day": confirmed.day,
        "what": f"{confirmed.quantity:f} {confirmed.isin}".strip(),
        "amount": f"{confirmed.amount} {confirmed.currency}".strip(),
        "ours": fails.describe(instruction),
    }


def _advise(file: DepositoryFile, advices: list[Advice], actor: User | None) -> int:
    """Only `failing` starts a default, and only with a code that says who lacks what."""
    failing: dict[Instruction, set[str]] = {}
    count, sent = 0, _sent(file, [each.reference for each in advices])
    for advice in advices:
        instruction = sent.get(advice.reference)
        if instruction is None or instruction.status == Instruction.Status.SETTLED:
            continue
        count += 1
        instruction.advice = one_line(" ".join([advice.state, *advice.reasons]))[:200]
        is_turned_down = advice.state in ("rejected", "cancelled")
        if not instruction.is_open:
            instruction.is_recalled |= is_turned_down
        elif is_turned_down:
            cause = _("The depository will not settle it: %s.") % instruction.advice
            _note_break(file, instruction.reference, cause)
        elif advice.state == "failing" and instruction.settlement_date <= rules.today():
            lacking = {LACKS[code] for code in advice.reasons if code in LACKS}
            failing.setdefault(instruction, set()).update(lacking)
        instruction.save(update_fields=["advice", "is_recalled"])
    fails.suspend([fails.reported(*each) for each in failing.items()], actor=actor)
    return count
