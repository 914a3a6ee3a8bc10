"""Archiving each day's record books, and proving that they are as they were."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import UTC, date, datetime, timedelta
from tempfile import SpooledTemporaryFile
from typing import Any

import msgspec
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from office import bulk, clock, memory, rules
from office.models import RulebookVersion, User
from office.services import audit
from office.tables.writing import CsvFile
from office.transactions import consistent_read
from rulebook.bonds import add_months
from settlement.documents import layout
from settlement.documents import record_books as contents
from settlement.models import Archive, RecordBook
from trading.models import TradingDay

MOST_A_RUN = 3  # a backlog must not hold up the office's other work
# A market that is still open this long before the hour is archived as it stands, and again later.
LEAD = timedelta(minutes=5)
MOST_IN_MEMORY = 2**20  # bytes of one book

Files = dict[str, CsvFile]


def due_days() -> list[date]:
    """Latest first, because its hour may still be met."""
    done = Archive.objects.filter(day=OuterRef("pk"), revision=OuterRef("revision"))
    return [
        day.date
        for day in TradingDay.objects.filter(~Exists(done))
        if day.closed_at or clock.now() >= _due_at(day.date) - LEAD
    ]


def archive_due() -> None:
    for day in due_days()[:MOST_A_RUN]:
        archive_day(day)


def archive_day(trade_date: date) -> Archive | None:
    """None if this revision of the day is archived already."""
    rulebook = rules.in_force(trade_date)
    with ExitStack() as stack:
        stack.callback(memory.trim)
        files = {
            kind: CsvFile(columns, stack.enter_context(SpooledTemporaryFile(MOST_IN_MEMORY)))
            for kind, columns in contents.COLUMNS.items()
        }
        with consistent_read():
            day = TradingDay.objects.get(date=trade_date)
            books = _write(contents.entries(day, rulebook.zone), files)
        with transaction.atomic():
            RulebookVersion.objects.select_for_update().earliest("id")  # one extends the chain
            if day.archives.filter(revision__gte=day.revision).exists():
                return None
            return _store(day, books, files, rulebook.official_record.books.keep_years)


def verify(archives: Iterable[Archive], *, actor: User | None) -> list[str]:
    """What is wrong with them. Each is checked against its files and the archive before it."""
    checked = list(archives)
    problems = [problem for archive in checked for problem in _problems(archive)]
    subject = checked[0] if len(checked) == 1 else None
    audit.record("archive.verified", subject, actor=actor, count=len(checked), problems=problems)
    return problems


def is_intact(book: RecordBook) -> bool:
    return _sha256(bytes(book.content)) == book.sha256


def checksums(archive: Archive) -> bytes:
    """As `sha256sum --check` reads them."""
    books = archive.books.defer("content")
    return "".join(f"{book.sha256}  {book}\n" for book in books).encode()


def _write(entries: Iterable[tuple[str, layout.Row]], files: Files) -> list[RecordBook]:
    cells = {kind: layout.cells_of(columns) for kind, columns in contents.COLUMNS.items()}
    counts: Counter[str] = Counter()
    for kind, row in entries:
        files[kind].add(cells[kind](row))
        counts[kind] += 1
    return [
        RecordBook(kind=kind, row_count=counts[kind], sha256=_file_sha256(file.written()))
        for kind, file in files.items()
    ]


def _store(day: TradingDay, books: list[RecordBook], files: Files, keep_years: int) -> Archive:
    now, last = clock.now(), Archive.objects.order_by("id").last()
    archive = Archive(
        day=day,
        revision=day.revision,
        archived_at=now,
        is_late=now > _due_at(day.date) and not day.archives.exists(),
        keep_until=add_months(rules.today(), 12 * keep_years),
        previous_hash=last.hash if last else "",
    )
    archive.hash = _chain_hash(archive, books)
    archive.save()
    for book in books:
        book.archive, book.keep_until = archive, archive.keep_until
        bulk.save_file(book, files[book.kind].written())
    audit.record("archive.made", archive, actor=None, hash=archive.hash, is_late=archive.is_late)
    return archive


def _problems(archive: Archive) -> list[str]:
    books = list(archive.books.all())
    problems = [_("%s differs from its checksum.") % book for book in books if not is_intact(book)]
    is_disposed_of = not books and archive.keep_until < rules.today()
    if not is_disposed_of and archive.hash != _chain_hash(archive, books):
        problems.append(_("The archive of %s has been altered, or lacks a book.") % archive)
    before = Archive.objects.filter(id__lt=archive.pk).order_by("id").last()
    if archive.previous_hash != (before.hash if before else ""):
        problems.append(_("The archive before that of %s is missing or altered.") % archive)
    return problems


def _chain_hash(archive: Archive, books: Iterable[RecordBook]) -> str:
    fields = [
        *(archive.previous_hash, archive.day_id, archive.revision, archive.keep_until),
        *(archive.archived_at.astimezone(UTC), archive.is_late),
        sorted((str(book.kind), book.row_count, book.sha256) for book in books),
    ]
    return _sha256(msgspec.json.encode(fields))


def _due_at(day: date) -> datetime:
    rulebook = rules.in_force(day)
    return datetime.combine(day, rulebook.official_record.books.archive_by, rulebook.zone)


def _file_sha256(file: Any) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
